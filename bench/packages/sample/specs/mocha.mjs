/* global describe, it */
import { expect, should } from 'chai';
import sinon from 'sinon';
import { area } from '../shapes.js';

should();
describe('area', () => {
  it('squares the side', () => area({ side: 3 }).should.equal(9));
  it('runs on a fake clock', () => {
    const clock = sinon.useFakeTimers();
    const spy = sinon.spy(area);
    setTimeout(spy, 1000, { side: 2 });
    clock.tick(1000);
    clock.restore();
    expect(spy.returnValues).to.deep.equal([4]);
  });
});
