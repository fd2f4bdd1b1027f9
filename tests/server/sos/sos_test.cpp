#include <gtest/gtest.h>

#include <cmath>
#include <fstream>
#include <random>
#include <sstream>

#include "proto/certificate/level_set/definiteness.h"
#include "proto/job/job.h"
#include "server/sos/banded_sdp.h"
#include "server/sos/csdp.h"
#include "server/sos/program.h"
#include "server/sos/schur.h"
#include "tests/proto/expanded.h"

namespace roacert {
namespace {

using Status = SdpSolution::Status;

/// The largest eigenvalue of [[2, 1], [1, 2]], which is 3.
Sdp eigenvalue_program() {
  return {{{2, false}}, {{0, 0, 0, 2}, {0, 0, 1, 1}, {0, 1, 1, 2}}, {{{0, 0, 0, 1}, {0, 1, 1, 1}}}, {1}};
}

// [[y(k), y(k+1)], [y(k+1), 1]] >= 0 says y(k) >= y(k+1)^2, so five squarings of y(5) >= 1.02 give the
// optimum.
TEST(BandedSdp, FindsAKnownOptimumFromInside) {
  BandedSdp sdp{{{2, {0, 0, 0, 1}, {{1, 0, 0, 0}, {0, 1, 1, 0}}, {{0, 1}, {1, 2}, {2, 3}, {3, 4}, {4, 5}}},
                 {1, {-1.02}, {{1}}, {{5}}}},
                std::vector<bool>(6, true)};
  const std::vector<double> y = sdp.solve(Solver(), 1e-6).value();
  EXPECT_GT(y[0], std::pow(1.02, 32));
  EXPECT_LT(y[0], std::pow(1.02, 32) + 1e-5);
  EXPECT_FALSE(sdp.solve(Solver(Solver::Clock::now()), 1e-6));
  sdp.families.push_back({1, {1.5}, {{-1}}, {{0}}});
  EXPECT_FALSE(sdp.solve(Solver(), 1e-6));
}

TEST(Csdp, SolvesSilentlyAndIgnoresAParameterFile) {
  const std::filesystem::path before = std::filesystem::current_path();
  const std::filesystem::path folder =
      std::filesystem::path(testing::TempDir()) / std::to_string(std::random_device()());
  std::filesystem::create_directories(folder);
  std::filesystem::current_path(folder);
  std::ofstream("param.csdp") << "maxiter=1\nprintlevel=2\n";
  testing::internal::CaptureStdout();
  const SdpSolution solution = solve_with_csdp(eigenvalue_program(), {.gap = 1e-8});
  EXPECT_EQ(testing::internal::GetCapturedStdout(), "");
  std::filesystem::current_path(before);
  std::filesystem::remove_all(folder);
  ASSERT_EQ(solution.status, Status::solved);
  EXPECT_NEAR(solution.y[0], 3, 1e-6);
  EXPECT_NEAR(solution.x[0][1], 0.5, 1e-6);
  EXPECT_GT(solution.iterations, 1);  // counted by the replaced routine, so that one is in use too
}

TEST(Csdp, StopsWhenAskedAndTellsInfeasibility) {
  EXPECT_EQ(solve_with_csdp(eigenvalue_program(), {.interrupted = [] { return true; }}).status,
            Status::interrupted);
  Sdp negative_trace = eigenvalue_program();
  negative_trace.rhs[0] = -1;
  EXPECT_EQ(solve_with_csdp(negative_trace, {}).status, Status::infeasible);
}

TEST(Csdp, IsNeverGivenWhatWouldEndOrHangIt) {
  const std::vector<std::vector<Sdp::Entry>> bad{{},
                                                 {{0, 0, 0, 0}},
                                                 {{0, 1, 0, 1}},
                                                 {{0, 0, 0, 1}, {0, 0, 0, 1}},
                                                 {{0, 0, 2, 1}},
                                                 {{1, 0, 0, 1}},
                                                 {{0, 0, 0, NAN}}};
  for (const auto& constraint : bad) {
    Sdp sdp = eigenvalue_program();
    sdp.constraints[0] = constraint;
    EXPECT_EQ(solve_with_csdp(sdp, {}).status, Status::invalid);
  }
}

TEST(Sdp, IsWrittenInSdpaFormat) {
  std::ostringstream text;
  write_sdpa(eigenvalue_program(), text);
  EXPECT_EQ(text.str(), "1\n1\n2 \n1 \n0 1 1 1 2\n0 1 1 2 1\n0 1 2 2 2\n1 1 1 1 1\n1 1 2 2 1\n");
}

TEST(Schur, AgreesWithTheDefinitionOnSparseAndDenseConstraints) {
  constexpr int kSize = 7;
  constexpr int kRows = 70;
  std::mt19937 random(3);
  std::uniform_real_distribution<double> uniform(0.1, 1);
  Sdp sdp{{{kSize, true}, {kSize, false}}};
  for (int row = 0; row < kRows; ++row) {
    auto& entries = sdp.constraints.emplace_back();
    for (int i = 0; i < kSize; ++i) {
      if (i == 0 || uniform(random) < 0.2) entries.push_back({0, i, i, uniform(random)});
    }
    for (int i = 0; i < kSize; ++i) {
      for (int j = i; j < kSize; ++j) {
        if (uniform(random) < (row % 3 == 0 ? 0.9 : 0.16))
          entries.push_back({1, i, j, uniform(random) - 0.5});
      }
    }
  }
  std::array<std::vector<double>, 4> data;  // the diagonal blocks of Z^-1 and X, then their matrix blocks
  for (int k = 0; k < 4; ++k) {
    data[k].resize(kSize * kSize);
    for (int i = 0; i < kSize * kSize; ++i)
      data[k][i] = data[k][i % kSize * kSize + i / kSize] = uniform(random);
  }
  std::vector<double> built((kRows + 1) * kRows, NAN);
  SchurComplement(sdp).build(std::array<const double*, 2>{data[0].data(), data[2].data()},
                             std::array<const double*, 2>{data[1].data(), data[3].data()}, built.data(),
                             kRows + 1);
  const auto both_ways = [](const Sdp::Entry& e) {
    return e.row == e.column ? std::vector{std::pair(e.row, e.row)}
                             : std::vector{std::pair(e.row, e.column), std::pair(e.column, e.row)};
  };
  for (int i = 0; i < kRows * kRows; i += 3) {
    double expected = 0;
    for (const Sdp::Entry& a : sdp.constraints[i / kRows]) {
      for (const Sdp::Entry& b : sdp.constraints[i % kRows]) {
        if (a.block == 0 && b.block == 0 && a.row == b.row)
          expected += a.value * b.value * data[0][a.row] * data[1][a.row];
        if (a.block == 0 || b.block == 0) continue;
        for (const auto& [p, q] : both_ways(a)) {
          for (const auto& [r, s] : both_ways(b))
            expected += a.value * data[2][q * kSize + r] * b.value * data[3][s * kSize + p];
        }
      }
    }
    ASSERT_NEAR(built[i / kRows * (kRows + 1) + i % kRows], expected, 1e-10) << i;
  }
}

TEST(ConicProgram, GivesTheSameAnswerInEitherForm) {
  // The least t with [[t, 1], [1, 4]] >= 0 is 1/4. Variables that do nothing make the form by rows the
  // smaller.
  for (const int idle : {0, 5}) {
    ConicProgram program;
    const int x = program.add_block(2, 0);
    const int t = program.add_free();
    for (int k = 0; k < idle; ++k) program.add_cost(program.add_block(1, 0), 1);
    const int rows = program.add_rows(3);
    for (int k = 0; k < 3; ++k) {
      program.add(rows + k, x + k, 1);
      program.add_pivot(rows + k, x + k);
    }
    program.add(rows, t, -1);
    program.add_rhs(rows + 1, 1);
    program.add_rhs(rows + 2, 4);
    program.add_cost(t, 1);
    Solver solver;
    EXPECT_NEAR(program.solve(solver, 1e-7).value_or(std::vector<double>(t + 1)).at(t), 0.25, 1e-5);
    EXPECT_EQ(solver.tally().rows, idle == 0 ? 1 : 3);
  }
}

Loop saturated(const std::string& low) {
  return read_expanded_job(
             Json::parse(
                 R"({"model": {"type": "loop", "states": ["x", "y"], "next": {"x": "y/3", "y": "sat(x/7, )" +
                 low + R"j(, 1)"}}})j"))
      .loop;
}

TEST(Symmetry, ExistsOnlyWithEqualLimits) {
  EXPECT_FALSE(Symmetry::of(saturated("-2")));
  const Symmetry mirror = Symmetry::of(saturated("-1")).value_or(Symmetry());
  EXPECT_EQ(mirror(Polynomial::variable(0) * Polynomial::variable(2)),
            -Polynomial::variable(0) * Polynomial::variable(3));
  EXPECT_EQ(mirror.image(4), 5);
}

TEST(Rounding, MakesAnExactIdentityWithOrWithoutTheSymmetry) {
  const Loop loop = saturated("-1");
  const Frame frame(loop, Matrix::identity(2), {1, 1});
  const Context context(frame);
  const Symmetry mirror = Symmetry::of(loop).value_or(Symmetry());
  const auto v = Polynomial::variable;
  const Polynomial sat = Rational(1, 7) * v(0) - v(2) + v(3);
  // |sat(x/7)| <= |x|/7, and a little is left over in every direction.
  const Polynomial target = Rational(1, 48) * v(0) * v(0) + v(1) * v(1) - sat * sat;
  ConeShape shape;
  for (int i = 0; i < 4; ++i) shape.basis.push_back(Monomial::variable(i));
  for (const int s : {2, 3})
    shape.facts.insert(shape.facts.end(), {{Fact::Kind::output, s}, {Fact::Kind::gap, s}});
  std::vector<size_t> rows;
  for (const Symmetry* symmetry : {static_cast<const Symmetry*>(nullptr), &mirror}) {
    const auto cone = std::make_shared<Cone>(std::make_shared<Ring>(context, symmetry), context, shape);
    rows.push_back(cone->rows().size());
    Solver solver;
    const NumericSum sum = find_sum(solver, cone, to_real(target), 1e-6).value_or(NumericSum());
    ASSERT_TRUE(sum.cone);
    const Proof proof = round_proof(sum, {context, {target}}).value_or(Proof());
    EXPECT_TRUE(context.reduce(target - context.expand(proof.terms)).is_zero());
    for (const SosTerm& term : proof.terms) EXPECT_TRUE(is_positive_semidefinite(term.gram));

    const Polynomial untrue = target - Rational(1, 1000) * v(0) * v(0);
    EXPECT_FALSE(find_sum(solver, cone, to_real(untrue), 1e-6));
    EXPECT_FALSE(round_proof(sum, {context, {untrue}}));
  }
  EXPECT_LT(rows[1], rows[0]);
}

}  // namespace
}  // namespace roacert
