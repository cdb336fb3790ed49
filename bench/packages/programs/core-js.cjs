require('core-js/full');

console.log([3, 1, 3].uniqueBy(), Iterator.range(0, 5).drop(2).toArray(), new Set([1, 2]).union(new Set([3])), Math.signbit(-0));
