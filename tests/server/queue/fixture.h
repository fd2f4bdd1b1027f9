// The conformance suite runs on SQLite, and also on the PostgreSQL that ROACERT_TEST_POSTGRES names.
// tests/e2e/test_store.py starts one and sets it.
#pragma once

#include <gmock/gmock.h>

#include <atomic>

#include "server/queue/store.h"
#include "server/queue/text.h"

namespace roacert {

inline std::vector<std::string> database_kinds() {
  if (std::getenv("ROACERT_TEST_POSTGRES") == nullptr) return {"sqlite"};
  return {"sqlite", "postgres"};
}

class StoreTest : public testing::TestWithParam<std::string> {
 protected:
  static constexpr Milliseconds lease_time = 1000;

  void SetUp() override {
    std::filesystem::create_directories(folder);
    url = "sqlite:" + folder + "/queue.db";
    if (GetParam() == "postgres") {
      const std::string server = std::getenv("ROACERT_TEST_POSTGRES"), schema = "test_" + random_id();
      open_database(server)->read([&](Connection& sql) { sql.run("CREATE SCHEMA " + schema); });
      url = server + "?options=-csearch_path%3D" + schema;
    }
    store = open();
  }
  void TearDown() override {
    store.reset();
    std::filesystem::remove_all(folder);
  }

  /// Another process's view of the same queue.
  std::unique_ptr<Store> open() {
    return std::make_unique<Store>(open_database(url), [this] { return time.load(); });
  }
  std::string add(const std::string& name = "job") const {
    return store->submit(NewJob{name, "loop", "{}"}).id;
  }
  static NewSweep sweep_of(const std::string& name, int count) {
    NewSweep sweep{name, "{}"};
    for (int i = 0; i < count; ++i) sweep.jobs.push_back({name + std::to_string(i), "loop", "{}"});
    return sweep;
  }
  Lease claim(const std::string& worker = "w") const {
    return store->claim(worker, lease_time).value().lease;
  }
  JobRecord job(const std::string& id) const { return store->job(id).value(); }
  size_t recover() const {
    return store->recover([](const Lease&, bool expired) { return expired; }).size();
  }
  static Ending result(const std::string& text) {
    return {.verdict = "global", .files = {{"result.json", text}}};
  }

  std::string folder = testing::TempDir() + "roacert-" + random_id();
  std::string url;
  std::atomic<Milliseconds> time = 1'700'000'000'000;
  std::unique_ptr<Store> store;
};

}  // namespace roacert
