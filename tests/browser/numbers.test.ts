import assert from "node:assert/strict";
import { test } from "node:test";

import { parseDocument, print, textOf, valueOf, withValue } from "../../web/src/editor/job-document";
import { digitsFor, formatBound, formatRadius, formatShare, formatToward } from "../../web/src/format";
import { facetsOf } from "../../web/src/plot/mesh";
import { roundTicks } from "../../web/src/sweep/layout";
import { envelopeBracket, marginBracket, requirementBracket, type Bracket } from "../../web/src/ui/stretches";

void test("a proved bound is rounded inwards", () => {
  assert.equal(formatBound(4.99999, 0), "4.999");
  assert.equal(formatBound(-4.99999, 0), "−4.999");
  assert.equal(formatBound(9.99999, 0), "9.999");
  assert.equal(formatBound(5.00001, 10), "5.001");
  assert.equal(formatBound(0.3, 0), "0.3");
  assert.equal(formatBound(1000.0012999, 1000), "1000.00129");
  for (let i = 1; i < 3000; i++) {
    const [inside, value] = [(i % 5) - 2, Math.sin(i) * 10 ** ((i % 13) - 6)];
    const shown = Number(formatBound(value, inside).replaceAll("−", "-"));
    assert(value < inside ? value <= shown : value >= shown, `${value} is shown as ${shown}`);
    assert(Math.abs(shown - value) <= 0.011 * Math.abs(value - inside), `${value} is shown as ${shown}`);
  }
});

void test("a requirement's bound is rounded outwards, and a close bracket stays open", () => {
  assert.equal(formatToward(-0.41231, -1), "−0.4124");
  assert.equal(formatToward(9.99991, 1), "10");
  assert.equal(digitsFor([1000.004, 1000, null]), 7);
  for (let i = 1; i < 3000; i++) {
    const value = Math.sin(i) * 10 ** ((i % 17) - 8);
    const [below = NaN, above = NaN] = ([-1, 1] as const).map((side) =>
      Number(formatToward(value, side).replaceAll("−", "-")),
    );
    assert(below <= value && value <= above && above - below <= 0.0021 * Math.abs(value), `${value}`);
  }
});

void test("a bracket's bar is blue only where something is proved, and fails only from a failure on", () => {
  const along = ({ stretches }: Bracket, ...places: number[]): string =>
    places.map((at) => stretches.find(({ from, to }) => from <= at && at < to)?.standing).join(" ");
  assert.equal(along(envelopeBracket(0.528, 0.533), 0.527, 0.53, 0.534), "proved undecided fails");
  assert.equal(along(envelopeBracket(null, null), 0, 1.1), "undecided undecided");
  assert.equal(along(envelopeBracket(Infinity, null), 0, 1.1), "proved proved");
  assert.equal(along(envelopeBracket(2, 100), 1.9, 4.5), "proved undecided");
  const margin = { parameter: "k", nominal: 2 };
  assert.equal(
    along(marginBracket({ ...margin, proved: [1, 3], fails: [null, 4] }), 0.9, 2, 3.5, 4.1),
    "undecided proved undecided fails",
  );
  assert.equal(
    along(marginBracket({ ...margin, proved: null, fails: [1, null] }), 0.95, 2),
    "fails undecided",
  );
  const asked = { min: null, max: 3 };
  assert.equal(
    along(requirementBracket({ ...asked, bound: [-2, 4], worst: [-1, 2] }), -2.1, -1.5, 0, 3, 4.1),
    "proved undecided fails undecided proved",
  );
  assert.equal(
    along(requirementBracket({ ...asked, bound: null, worst: [-1, 2] }), -1.1, 0, 3.1),
    "undecided fails undecided",
  );
});

void test("a map's ticks are round numbers, each at its true place", () => {
  const thirds = [0, 1, 2, 3].map((k) => String(k / 3));
  assert.deepEqual(
    roundTicks(thirds, 3)?.map(({ place, value }) => [value, Number(place.toFixed(9))]),
    [
      [0, 0],
      [0.5, 1.5],
      [1, 3],
    ],
  );
  assert.equal(roundTicks(["1", "2", "4"], 3), null);
});

void test("rounding hides neither a gap in coverage nor the side of the unit circle", () => {
  assert.equal(formatShare(0.99999), "99.9\u00a0%");
  assert.equal(formatShare(0.69875), "69.9\u00a0%");
  assert.equal(formatShare(1), "100\u00a0%");
  assert.equal(formatRadius(1.0000002), "1.0000002");
  assert.equal(formatRadius(0.9999998), "0.9999998");
});

void test("a field keeps each digit, and reads matrices as MATLAB writes them", () => {
  const read = (typed: string): string => print(valueOf(typed)).replace(/\s/g, "");
  for (const number of ["0.10", "1e-400", "-0.0", "12345678901234567890.5"])
    assert.equal(read(` ${number} `), number);
  assert.equal(read("[1 0.10; 0 k]"), '[[1,0.10],[0,"k"]]');
  assert.equal(textOf(valueOf("[-30 deg, 40 deg]")), '["-30 deg", "40 deg"]');
  assert.equal(valueOf("0,5"), "0,5");
  assert.equal(valueOf("[0,5; 1,5]"), "[0,5; 1,5]");
});

void test("emptying a field removes the objects that it leaves empty, and no other", () => {
  const job = parseDocument('{"a": {"b": {"c": 1}}, "d": {}}');
  assert.deepEqual(withValue(job, ["a", "b", "c"], undefined), { d: {} });
});

void test("the surface of a bowl is blue exactly over the disc below the level", () => {
  const axis = Array.from({ length: 41 }, (_, i) => i / 20 - 1);
  const facets = facetsOf(
    axis.map((y) => axis.map((x) => x * x + y * y)),
    1,
    0.25,
  );
  for (const { corners, proved } of facets) {
    for (const [x, y] of corners) {
      const radius = Math.hypot(x, y);
      assert(proved ? radius < 0.501 : radius > 0.499 && radius < 1.001);
    }
  }
  assert(facets.some((facet) => facet.proved) && facets.some((facet) => !facet.proved));
});
