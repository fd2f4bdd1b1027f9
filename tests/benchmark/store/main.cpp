// store_benchmark URL URL: fills two empty databases with 1,000 and 100,000 jobs, half of them queued, and
// prints the median milliseconds of listing and claiming in each. tests/benchmark/service.py runs it.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <chrono>

#include "server/queue/store.h"

using namespace roacert;

namespace {

std::unique_ptr<Store> filled(const std::string& url, int count) {
  auto store = std::make_unique<Store>(open_database(url));
  store->submit(NewSweep{"all", "{}", std::vector(count, NewJob{"job", "loop", std::string(300, ' ')})},
                {.queue_limit = count});
  const auto database = open_database(url);
  database->write(Database::Commit::durable, [&](Connection& sql) {
    sql.run("DELETE FROM sweeps");
    sql.run("UPDATE jobs SET sweep = '', turn = 0");
    // The finished half is the older one, so a filtered list cannot stop early by luck.
    sql.run("UPDATE jobs SET state = 'done', verdict = 'global', finished_at = 1 WHERE seq <= $1",
            {count / 2});
  });
  // What PostgreSQL does by itself within a minute of such a change.
  if (url.starts_with("postgres")) database->read([](Connection& sql) { sql.run("VACUUM ANALYZE"); });
  return store;
}

/// Alternates between the stores, so that the machine's load falls on both alike.
void measure(const char* name, const std::array<std::unique_ptr<Store>, 2>& stores,
             const std::function<bool(Store&)>& action) {
  constexpr size_t repeats = 301;
  std::array<std::vector<double>, 2> times;
  for (size_t i = 0; i < 2 * repeats; ++i) {
    const auto start = std::chrono::steady_clock::now();
    if (!action(*stores[i % 2])) throw std::logic_error(fmt::format("{} gave a wrong answer", name));
    times[i % 2].push_back(
        std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count());
  }
  for (auto& series : times) std::sort(series.begin(), series.end());
  fmt::print("{}\t{}\t{}\n", name, times[0][repeats / 2], times[1][repeats / 2]);
}

}  // namespace

int main(int count, char** arguments) {
  if (count != 3) return 2;
  const std::array stores{filled(arguments[1], 1000), filled(arguments[2], 100'000)};
  measure("list", stores, [](Store& store) { return store.jobs({}).size() == 50; });
  measure("list by state", stores, [](Store& store) { return store.jobs({.state = "done"}).size() == 50; });
  measure("list by verdict", stores,
          [](Store& store) { return store.jobs({.verdict = "global"}).size() == 50; });
  measure("claim", stores, [](Store& store) { return store.claim("benchmark", 60'000).has_value(); });
}
