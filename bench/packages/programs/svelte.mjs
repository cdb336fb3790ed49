import { compile } from 'svelte/compiler';
import { derived, get, writable } from 'svelte/store';

const { js, css } = compile(
  '<script>let n = $state(0)</script><button onclick={() => n++}>{n}</button><style>button { top: 0 }</style>',
  {},
);
console.log(js.code, css.code, get(derived(writable(2), (n) => n * 2)));
