import assert from "node:assert/strict";

import type { Job } from "../../web/src/api/types";
import { button, download, drawn, field, heading } from "./browser";
import { browserTest, idle } from "./fixture";
import { offset, scalar } from "./loops";

browserTest(
  "progress and coverage arrive live, then the result",
  async (page, server) => {
    const id = await server.submit(scalar(1.2));
    const stream = page.waitForResponse(`**/v1/jobs/${id}/events`);
    await page.goto(`/#/jobs/${id}`);
    assert.match((await stream).headers()["content-type"] ?? "", /^text\/event-stream/);
    await heading(page, "Best so far").waitFor();
    // 5/8 of the envelope converges.
    await page
      .getByText(/^6[0-5](\.\d)?\s%$/)
      .last()
      .waitFor();
    await page.getByText(/Phase \w+ · /).waitFor();
    const spoken = await page.getByRole("status").getByText("Outcome: Running").elementHandle();
    server.release();
    await heading(page, "Refuted: a state of the envelope fails in simulation").waitFor();
    assert.equal(await spoken?.textContent(), "Outcome: Refuted");
  },
  { server: { held: true } },
);

browserTest(
  "stop and keep ends a search with the proof that it has",
  async (page, server) => {
    await page.goto(`/#/jobs/${await server.submit(scalar(1.2))}`);
    await heading(page, "Best so far").waitFor();
    await button(page, "Stop and keep").click();
    await page.getByText(/stopped on request/).waitFor();
    assert.match(await download(page, "Certificate"), /roacert-certificate/);
  },
  { server: { held: true } },
);

browserTest(
  "a queued and a running job can be cancelled, then deleted",
  async (page, server) => {
    const [running, queued] = [await server.submit(scalar(1.2)), await server.submit(scalar(1.3))];
    for (const [id, title] of [
      [queued, "Waiting for a worker"],
      [running, "Best so far"],
    ] as const) {
      await page.goto(`/#/jobs/${id}`);
      await heading(page, title).waitFor();
      await button(page, "Cancel").click();
      await heading(page, "Cancelled").waitFor();
      assert.equal((await server.json<Job>(`jobs/${id}`)).state, "cancelled");
    }
    await button(page, "Delete").click();
    await button(page, "Delete the job").click();
    await heading(page, "Jobs").waitFor();
    await page.goBack();
    await heading(page, "No such job").waitFor();
  },
  { server: { held: true, workers: 1 } },
);

browserTest("the list fills, pages and filters, and reload and Back keep the place", async (page, server) => {
  await page.goto("/#/jobs");
  await heading(page, "No jobs yet").waitFor();
  const topOf = async (label: string): Promise<unknown> => (await field(page, label).boundingBox())?.y;
  assert.equal(await topOf("Verdict"), await topOf("State"));
  await server.finish(scalar(2, "Runaway"));
  for (let i = 1; i <= 26; i++) await server.submit(scalar(0.5, `Calm ${i}`));
  const names = page.locator("tbody a");
  await names.getByText("Calm 26").waitFor();
  assert.equal(await names.count(), 25);
  await button(page, "Next").click();
  await names.getByText("Runaway").waitFor();
  assert.deepEqual(await names.allInnerTexts(), ["Calm 1", "Runaway"]);

  await field(page, "Verdict").selectOption("unstable");
  await names.getByText("Calm 1").waitFor({ state: "detached" });
  await page.waitForURL(/verdict=unstable/);
  await names.click();
  await heading(page, "Refuted: the equilibrium is unstable").waitFor();
  await page.reload();
  await heading(page, "Runaway").waitFor();
  await page.goBack();
  await names.waitFor();
  assert.deepEqual(await names.allInnerTexts(), ["Runaway"]);
  await page.getByRole("searchbox").fill("calm");
  await heading(page, "No job matches").waitFor();
});

browserTest(
  "the page says that the server is down, and carries on when it is back",
  async (page, server) => {
    const id = await server.submit(scalar(1.2));
    await page.goto(`/#/jobs/${id}`);
    await heading(page, "Waiting for a worker").waitFor();
    await server.kill();
    const banner = page.getByText("The server is not answering.");
    await banner.waitFor();
    await server.start();
    await banner.waitFor({ state: "detached" });
    await server.json(`jobs/${id}/cancel`, "");
    await heading(page, "Cancelled").waitFor();
  },
  idle,
);

browserTest(
  "a name and a unit that hold HTML stay text in the page, the SVG and the report",
  async (page, server) => {
    const name = '<img src=x onerror="alert(1)"></title><b>&amp;';
    const job = JSON.parse(JSON.stringify(offset(1.2, name)).replace('"m"', '"<b>m</b>"')) as object;
    const { id } = await server.finish(job);
    const markup = page.locator("main img:not(.responses img), main b");
    await page.goto("/#/jobs");
    await page.getByRole("link", { name, exact: true }).click();
    await heading(page, name).waitFor();
    await drawn(page);
    await page.locator(".portrait .plot").getByText("x (<b>m</b>)").waitFor();
    assert.equal(await markup.count(), 0);
    assert.equal(await page.title(), `${name} · roacert`);

    for (const [link, type] of [
      ["SVG", "image/svg+xml"],
      ["Report", "text/html"],
    ] as const) {
      const text = await download(page, link);
      const blank = await page.context().newPage();
      const parsed = await blank.evaluate(
        (file) => {
          const { documentElement: root } = new DOMParser().parseFromString(file.text, file.type);
          return {
            words: root.textContent,
            markup: root.querySelectorAll("img, script, parsererror").length,
          };
        },
        { text, type },
      );
      await blank.close();
      assert(parsed.words.includes(name) && parsed.words.includes("<b>m</b>"), link);
      assert.equal(parsed.markup, 0);
    }
    await page.goto(`/#/?from=${id}`);
    assert.equal(await field(page, "Name").inputValue(), name);
    assert.equal(await markup.count(), 0);
  },
);

browserTest(
  "a failed job gives its cause and no verdict",
  async (page, server) => {
    const id = await server.submit(scalar(1.2));
    await page.goto(`/#/jobs/${id}`);
    await heading(page, "The job failed").waitFor();
    const { error } = await server.json<Job>(`jobs/${id}`);
    assert(error);
    await page.getByText(error).waitFor();
    assert.equal(await page.getByRole("link", { name: "Report" }).count(), 0);
  },
  { server: { solver: "/bin/false" } },
);
