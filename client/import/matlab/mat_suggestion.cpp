// Guesses which variables of a MATLAB file are meant. A guess is only ever shown, never used.
#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "client/import/matlab/mat_variables.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

using Matrices = std::map<std::string, Matrix>;

std::string small_letters(std::string name) {
  for (char& c : name) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return name;
}

/// Whether the name's last part, after any struct's, starts with one of these letters.
bool starts_with_any(const std::string& name, std::string_view letters) {
  return small_letters(name).find_first_of(letters, name.rfind('.') + 1) == name.rfind('.') + 1;
}

std::vector<std::string> names_like(const Matrices& matrices, std::string_view letter,
                                    const std::vector<std::string_view>& words) {
  std::vector<std::string> names;
  for (const auto& entry : matrices) {
    const std::string small = small_letters(entry.first);
    const auto inside = [&](std::string_view word) { return small.find(word) != std::string::npos; };
    if (starts_with_any(small, letter) || std::ranges::any_of(words, inside)) names.push_back(entry.first);
  }
  // So that layer 10 comes after layer 9.
  std::ranges::stable_sort(names, {}, &std::string::size);
  return names;
}

std::string network_map(const Matrices& matrices) {
  const std::vector<std::string> weights = names_like(matrices, "w", {"weight", "kernel"});
  const std::vector<std::string> biases = names_like(matrices, "b", {"bias"});
  if (weights.size() != biases.size()) return "";
  std::vector<std::string> options;
  for (size_t k = 0; k < weights.size(); ++k) {
    const Matrix& w = matrices.at(weights[k]);
    const Matrix& b = matrices.at(biases[k]);
    if (b.rows() * b.columns() != w.rows() || (k > 0 && w.columns() != matrices.at(weights[k - 1]).rows()))
      return "";
    options.push_back(fmt::format("--map W{0}={1} --map b{0}={2}", k + 1, weights[k], biases[k]));
  }
  return join(options, " ");
}

/// A variable of this size for the field, or "". One whose name starts with one of `letters` is preferred.
std::string best_fit(const Matrices& matrices, const std::string& field, std::string_view letters,
                     const std::map<std::string, std::string>& chosen, size_t rows,
                     std::optional<size_t> columns) {
  std::string best;
  for (const auto& [name, matrix] : matrices) {
    const auto is_it = [&name = name](const auto& entry) { return entry.second == name; };
    const bool allowed =
        chosen.contains(field) ? chosen.at(field) == name : std::ranges::none_of(chosen, is_it);
    if (!allowed || matrix.rows() != rows || matrix.columns() != columns.value_or(matrix.columns())) continue;
    if (best.empty() || (starts_with_any(name, letters) && !starts_with_any(best, letters))) best = name;
  }
  return best;
}

std::string feedback_map(const Matrices& matrices, const std::map<std::string, std::string>& fixed) {
  std::string best;
  int best_score = -1;
  for (const auto& [a, matrix] : matrices) {
    const size_t n = matrix.rows();
    if (n == 0 || matrix.columns() != n || (fixed.contains("A") && fixed.at("A") != a)) continue;
    std::map<std::string, std::string> chosen = fixed;
    chosen["A"] = a;
    const std::string b = best_fit(matrices, "B", "bg", chosen, n, std::nullopt);
    if (b.empty()) continue;
    chosen["B"] = b;
    const std::string k = best_fit(matrices, "K", "kgf", chosen, matrices.at(b).columns(), n);
    const int score = (starts_with_any(a, "a") ? 2 : 0) + (n > 1 ? 1 : 0);
    if (k.empty() || score <= best_score) continue;
    best_score = score;
    best = fmt::format("{}{}--map K=-{} (for u = -{} x, as from dlqr; leave out the sign for u = +{} x)",
                       fixed.contains("A") ? "" : "--map A=" + a + " ",
                       fixed.contains("B") ? "" : "--map B=" + b + " ", k, k, k);
  }
  return best;
}

}  // namespace

std::string suggested_map(const Matrices& matrices, const std::map<std::string, std::string>& fixed) {
  const std::string network = fixed.empty() ? network_map(matrices) : "";
  return network.empty() ? feedback_map(matrices, fixed) : network;
}

}  // namespace roacert
