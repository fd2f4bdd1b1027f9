import assert from "node:assert/strict";
import { test } from "node:test";

import { parseDocument, print, textOf, valueOf, withValue } from "../../web/src/editor/job-document";
import { formatBound, formatRadius, formatShare } from "../../web/src/format";
import { facetsOf } from "../../web/src/plot/mesh";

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
