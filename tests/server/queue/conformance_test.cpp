#include <unistd.h>

#include <set>
#include <thread>

#include "server/queue/schema.h"
#include "server/worker/identity.h"
#include "tests/server/queue/fixture.h"

namespace roacert {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Outcome = Receipt::Outcome;

std::vector<std::string> names(const std::vector<JobRecord>& jobs) {
  std::vector<std::string> found(jobs.size());
  for (size_t i = 0; i < jobs.size(); ++i) found[i] = jobs[i].name;
  return found;
}

void in_parallel(int count, const std::function<void(int)>& work) {
  std::vector<std::jthread> threads(count);
  for (int i = 0; i < count; ++i) threads[i] = std::jthread(work, i);
}

TEST_P(StoreTest, AJobGoesFromQueuedToDoneAndOutlivesTheStore) {
  const std::string document = R"({"k":0.10000000000000000001})", certificate = " {\"δ\":\t'1\\2'}\r\n";
  const std::string id = store->submit(NewJob{"n", "loop", document, 2500}).id;
  EXPECT_EQ(job(id).state, "queued");
  time += 5;
  const Assignment claimed = store->claim("w", lease_time).value();
  EXPECT_EQ(claimed.document, document);
  EXPECT_EQ(claimed.time_limit, 2500);
  EXPECT_FALSE(store->claim("w", lease_time));
  EXPECT_TRUE(store->renew(claimed.lease, lease_time, "{\"a\":1}"));
  EXPECT_TRUE(store->renew(claimed.lease, lease_time));
  time += 7;
  EXPECT_TRUE(
      store->finish(claimed.lease, {.verdict = "global", .files = {{"certificate.json", certificate}}}));

  store = open();
  const JobRecord done = job(id);
  EXPECT_EQ(done.state, "done");
  EXPECT_EQ(done.progress, "{\"a\":1}");
  EXPECT_EQ(done.started_at - done.created_at, 5);
  EXPECT_EQ(done.finished_at - done.started_at, 7);
  EXPECT_EQ(store->file(id, "certificate.json"), certificate);
  EXPECT_EQ(store->count_states().at("done"), 1);
}

TEST_P(StoreTest, AStaleWorkerCannotTouchAReclaimedJob) {
  const std::string id = add();
  const Lease stale = claim();
  time += lease_time - 1;
  ASSERT_TRUE(store->renew(stale, lease_time));
  time += lease_time - 1;
  EXPECT_EQ(recover(), 0);
  time += 2;
  EXPECT_EQ(recover(), 1);
  const Lease fresh = claim();  // by the same worker, so only the attempt tells them apart
  EXPECT_FALSE(store->holds(stale));
  EXPECT_FALSE(store->renew(stale, lease_time));
  EXPECT_FALSE(store->hand_back(stale));
  EXPECT_FALSE(store->lose(stale, "x"));
  EXPECT_FALSE(store->finish(stale, result("stale")));
  EXPECT_TRUE(store->finish(fresh, result("fresh")));
  EXPECT_FALSE(store->finish(fresh, result("again")));
  EXPECT_EQ(store->file(id, "result.json"), "fresh");
}

TEST_P(StoreTest, ThreeLostAttemptsFailAJobButHandingBackCostsNone) {
  const std::string id = add();
  for (int i = 0; i < 4; ++i) ASSERT_TRUE(store->hand_back(claim()));
  for (const char* expected : {"queued", "queued", "failed"}) {
    claim();
    time += lease_time + 1;
    ASSERT_EQ(recover(), 1);
    EXPECT_EQ(job(id).state, expected);
  }
  EXPECT_THAT(job(id).error, HasSubstr("3 interrupted attempts"));
  EXPECT_EQ(job(id).finished_at, time);
}

TEST_P(StoreTest, CancellingOrRemovingEndsTheLease) {
  const std::string first = add(), second = add(), third = add();
  const Lease cancelled = claim(), removed = claim();
  EXPECT_TRUE(store->cancel(first));
  EXPECT_TRUE(store->remove(second));
  EXPECT_TRUE(store->cancel(third));
  EXPECT_FALSE(store->cancel(first));
  EXPECT_FALSE(store->finish(cancelled, result("x")));
  EXPECT_FALSE(store->finish(removed, result("x")));
  EXPECT_FALSE(store->claim("w", lease_time));
  EXPECT_FALSE(store->file(second, "job.json"));
}

TEST_P(StoreTest, RacingWorkersClaimEachJobOnce) {
  store->submit(sweep_of("s", 120));
  const auto other = open();
  std::array<std::vector<std::string>, 4> claimed;
  in_parallel(4, [&](int i) {
    Store& view = i % 2 == 0 ? *store : *other;
    while (const auto next = view.claim("w", lease_time)) claimed[i].push_back(next->lease.job);
  });
  std::multiset<std::string> all;
  for (const auto& ids : claimed) all.insert(ids.begin(), ids.end());
  EXPECT_EQ(all.size(), 120);
  EXPECT_EQ(std::set(all.begin(), all.end()).size(), 120);
}

TEST_P(StoreTest, SingleJobsGoFirstAndSweepsTakeTurns) {
  store->submit(sweep_of("a", 5));
  claim();
  claim();
  store->submit(sweep_of("b", 2));
  add("x");
  add("y");
  std::vector<JobRecord> order;
  while (const auto next = store->claim("w", lease_time)) order.push_back(job(next->lease.job));
  EXPECT_THAT(names(order), ElementsAre("x", "y", "a2", "b0", "a3", "b1", "a4"));
}

TEST_P(StoreTest, AnIdempotencyKeyMakesOneJobEvenInARace) {
  const auto other = open();
  std::array<std::string, 4> ids;
  in_parallel(4, [&](int i) {
    ids[i] = (i % 2 == 0 ? store : other)->submit(NewJob{"n"}, {"key", "hash"}).id;
  });
  EXPECT_THAT(ids, testing::Each(store->jobs({}).at(0).id));
  EXPECT_EQ(store->submit(NewJob{"n"}, {"key", "other"}).outcome, Outcome::key_reused);
  EXPECT_EQ(store->submit(NewJob{"n"}, {"key", "hash", 0}).outcome, Outcome::repeated);
  const Receipt sweep = store->submit(sweep_of("s", 2), {"key", "hash"});
  EXPECT_EQ(store->submit(sweep_of("s", 2), {"key", "hash"}).id, sweep.id);
  EXPECT_EQ(store->count_states().at("queued"), 3);
}

TEST_P(StoreTest, AFullQueueRefusesAWholeSweepButStillTakesASingleJob) {
  const SubmitOptions three{.queue_limit = 3};
  EXPECT_EQ(store->submit(sweep_of("a", 2), three).outcome, Outcome::accepted);
  EXPECT_EQ(store->submit(sweep_of("b", 2), three).outcome, Outcome::queue_full);
  for (int i = 0; i < 3; ++i) EXPECT_EQ(store->submit(NewJob{}, three).outcome, Outcome::accepted);
  EXPECT_EQ(store->submit(NewJob{}, three).outcome, Outcome::queue_full);
  claim();
  EXPECT_EQ(store->submit(NewJob{}, three).outcome, Outcome::accepted);
}

TEST_P(StoreTest, ListsArePagedAndFiltered) {
  for (const char* name : {"Höhe Δ", "100%", "x'); DROP TABLE jobs; --"}) add(name);
  add(std::string("nul\0bad\xff", 8));
  store->submit(sweep_of("s", 2));
  store->finish(claim(), result("r"));
  const auto page = store->jobs({.limit = 2});
  EXPECT_THAT(names(page), ElementsAre("nul\uFFFDbad\uFFFD", "x'); DROP TABLE jobs; --"));
  EXPECT_THAT(names(store->jobs({.before = page.back().sequence})), ElementsAre("100%", "Höhe Δ"));
  EXPECT_THAT(names(store->jobs({.name_part = "HÖHE δ"})), ElementsAre("Höhe Δ"));
  EXPECT_THAT(names(store->jobs({.name_part = "%"})), ElementsAre("100%"));
  EXPECT_THAT(names(store->jobs({.state = "done", .verdict = "global"})), ElementsAre("Höhe Δ"));
}

TEST_P(StoreTest, ASweepIsCountedCancelledAndRemovedAsOne) {
  const std::string id = store->submit(sweep_of("s", 53)).id, single = add();
  EXPECT_EQ(store->sweep(id)->state(), "queued");
  claim();
  const Lease first = claim();
  store->finish(first, result("r"));
  store->finish(claim(), {.error = "crashed"});
  EXPECT_TRUE(store->sweep_active(id));
  EXPECT_FALSE(store->remove(first.job));
  EXPECT_TRUE(store->cancel_sweep(id));
  EXPECT_FALSE(store->sweep_active(id));
  const SweepRecord sweep = store->sweeps(INT64_MAX, 5).at(0);
  EXPECT_EQ(sweep.states,
            (Counts{{"queued", 0}, {"running", 0}, {"done", 1}, {"failed", 1}, {"cancelled", 51}}));
  EXPECT_EQ(sweep.verdicts.at("global"), 1);
  EXPECT_EQ(store->jobs({.sweep = id}).front().name, "s52");
  EXPECT_TRUE(store->remove_sweep(id));
  EXPECT_FALSE(store->job(first.job));
  EXPECT_EQ(job(single).state, "running");
}

TEST_P(StoreTest, RetentionTakesOnlyWhatEndedLongAgo) {
  const std::string old = add(), running = add(), sweep = store->submit(sweep_of("s", 2)).id;
  store->finish(claim(), result("r"));
  claim();
  store->finish(claim(), result("r"));
  time += 100;
  EXPECT_FALSE(store->purge(100));
  EXPECT_TRUE(store->purge(99));
  EXPECT_FALSE(store->job(old));
  EXPECT_EQ(store->sweep(sweep)->total(), 2);
  store->finish(claim(), result("r"));
  time += 100;
  EXPECT_FALSE(store->purge(100));
  EXPECT_TRUE(store->purge(99));
  EXPECT_FALSE(store->sweep(sweep));
  EXPECT_TRUE(store->job(running));
}

TEST_P(StoreTest, AnotherProcessHearsOfAChange) {
  const std::string id = add();
  const auto other = open();
  std::atomic<int> heard = 0;
  const Changes::Subscription subscription(other->changes(), id, [&] { ++heard; });
  const Lease lease = claim();
  // Starting to listen counts as a change too, so one notice would prove nothing.
  for (int round = 0; round < 4; ++round) {
    const int before = heard;
    store->renew(lease, lease_time, std::to_string(round));
    for (int i = 0; i < 20'000 && heard == before; ++i) usleep(1000);
    ASSERT_GT(heard, before);
  }
}

TEST_P(StoreTest, AMigrationKeepsTheJobsOrChangesNothing) {
  const std::string id = add();
  const auto database = open_database(url);
  std::vector<Migration> steps = migrations(database->dialect());
  steps.push_back({"ALTER TABLE jobs ADD COLUMN owner TEXT", "no such statement"});
  EXPECT_THROW(migrate(*database, steps), StoreError);
  EXPECT_NO_THROW(open());
  steps.back().pop_back();
  migrate(*database, steps);
  migrate(*database, steps);
  database->read([&](Connection& sql) {
    EXPECT_THAT(sql.run("SELECT id, owner FROM jobs"), ElementsAre(Row{id, ""}));
  });
  EXPECT_THAT([&] { open(); }, testing::ThrowsMessage<StoreError>(HasSubstr("upgrade roacert")));
}

TEST_P(StoreTest, WithoutAClockItUsesTheDatabases) {
  Store real(open_database(url));
  const Milliseconds before = Milliseconds{1000} * (std::time(nullptr) - 1);
  const Milliseconds created = real.job(real.submit(NewJob{}).id)->created_at;
  EXPECT_GE(created, before);
  EXPECT_LE(created, Milliseconds{1000} * (std::time(nullptr) + 2));
}

INSTANTIATE_TEST_SUITE_P(Conformance, StoreTest, testing::ValuesIn(database_kinds()),
                         [](const auto& test) { return test.param; });

TEST(Identity, OnlyAProcessThatIsSeenToBeGoneHasEnded) {
  const std::string self = worker_name(), here = self.substr(0, self.rfind('/') + 1);
  EXPECT_FALSE(worker_has_ended(self, self));
  EXPECT_FALSE(worker_has_ended(here + "0:1", self));
  EXPECT_TRUE(worker_has_ended(here + "0:99999999", self));
  EXPECT_FALSE(worker_has_ended("elsewhere/b/n/0:99999999", self));
}

}  // namespace
}  // namespace roacert
