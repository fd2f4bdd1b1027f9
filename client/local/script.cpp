#include "client/local/script.h"

#include <fmt/format.h>

#include "client/cli/text.h"
#include "proto/io/strings.h"
#include "proto/job/figures.h"

namespace roacert {
namespace {

constexpr size_t kCommentWidth = 100;
constexpr size_t kNumbersALine = 8;
/// In the table of cuts, in place of a state's index.
constexpr int kBothParts = -1, kClaimedLeaf = -2, kOpenLeaf = -3;

/// What differs between the two languages. The functions are the same, statement for statement.
struct Dialect {
  std::string_view comment, item, end_of_statement, line_goes_on, zeros, yes, no, either, both, not_a_number;
  int first_index;
  std::string_view heading, ending;
  /// Solves s = max(0, D s + c) by Murty's rule: switch the first neuron that is on the wrong side.
  std::string_view layer_solver;
  /// Walks the table of cuts. A cut in an unknown constant needs both of its parts.
  std::string_view cell_walker;
};

constexpr Dialect kMatlab{"%",
                          "{}({})",
                          ";",
                          " ...",
                          "zeros(1, {})",
                          "true",
                          "false",
                          "||",
                          "&&",
                          "NaN",
                          1,
                          "function [inside, V] = {}(x)\n",
                          "end\n",
                          R"(
function s = solve_layer(D, c)
    n = numel(c);
    D = reshape(D, n, n)';
    on = false(n, 1);
    for attempt = 1:100 * n
        s = ((eye(n) - diag(on) * D) \ (on .* c(:)))';
        v = D * s' + c(:);
        wrong = find((on & v < 0) | (~on & v > 0), 1);
        if isempty(wrong), return; end
        on(wrong) = ~on(wrong);
    end
    s = NaN(1, n);
end
)",
                          R"(
function inside = in_cells(d, low, high, cut_axis, cut_value, upper_part)
    inside = all(low <= d & d <= high);
    todo = 1;
    while inside && ~isempty(todo)
        k = todo(end);
        todo(end) = [];
        inside = cut_axis(k) ~= -3;
        if cut_axis(k) == -1
            todo = [todo, k + 1, upper_part(k)];
        elseif cut_axis(k) >= 0 && d(cut_axis(k)) <= cut_value(k)
            todo = [todo, k + 1];
        elseif cut_axis(k) >= 0
            todo = [todo, upper_part(k)];
        end
    end
end
)"};

constexpr Dialect kPython{"#",
                          "{}[{}]",
                          "",
                          "",
                          "[0.0] * {}",
                          "True",
                          "False",
                          "or",
                          "and",
                          "float(\"nan\")",
                          0,
                          "def {}(x):\n",
                          "    return bool(inside), V\n",
                          R"(

def solve_layer(D, c):
    import numpy
    n = len(c)
    D, c, on = numpy.reshape(D, (n, n)), numpy.array(c), numpy.zeros(n, bool)
    for _ in range(100 * n):
        s = numpy.linalg.solve(numpy.eye(n) - on[:, None] * D, on * c)
        v = D @ s + c
        wrong = numpy.flatnonzero((on & (v < 0)) | (~on & (v > 0)))
        if not wrong.size:
            return s.tolist()
        on[wrong[0]] = not on[wrong[0]]
    return [float("nan")] * n
)",
                          R"(

def in_cells(d, low, high, cut_axis, cut_value, upper_part):
    inside = all(a <= value <= b for a, value, b in zip(low, d, high))
    todo = [0]
    while inside and todo:
        k = todo.pop()
        inside = cut_axis[k] != -3
        if cut_axis[k] == -1:
            todo += [k + 1, upper_part[k]]
        elif cut_axis[k] >= 0:
            todo.append(k + 1 if d[cut_axis[k]] <= cut_value[k] else upper_part[k])
    return inside
)"};

std::string literal(const Rational& value) {
  return fmt::format("{}", to_double(value));
}

class ScriptWriter {
 public:
  ScriptWriter(const CheckedClaim& claim, const Dialect& dialect)
      : claim_(claim), dialect_(dialect), n_(claim.loop.state_count()) {}

  std::string write(const std::string& name) {
    text_ = fmt::format(fmt::runtime(dialect_.heading), name);
    explain();
    comment("The deviation from the equilibrium.");
    assign("d", fmt::format(fmt::runtime(dialect_.zeros), n_));
    for (int i = 0; i < n_; ++i)
      assign(item("d", i),
             fmt::format("{} - ({})", item("x", i), literal(claim_.loop.states[i].equilibrium)));
    assign("V", std::string(dialect_.not_a_number));
    assign("inside", std::string(claim_.is_global() ? dialect_.yes : dialect_.no));
    if (claim_.set && claim_.set->is_determined(claim_.expanded())) {
      level_set(*claim_.set);
    } else if (claim_.set && claim_.set->gamma && claim_.set->envelope) {
      envelope(claim_.set->envelope->claimed());
    }
    if (claim_.transit && (!claim_.set || claim_.transit->converges())) cells(*claim_.transit);
    return text_ + std::string(dialect_.ending) + helpers_;
  }

 private:
  std::string item(std::string_view list, int index) const {
    return fmt::format(fmt::runtime(dialect_.item), list, index + dialect_.first_index);
  }

  void assign(const std::string& place, const std::string& value) {
    text_ += fmt::format("    {} = {}{}\n", place, value, dialect_.end_of_statement);
  }

  void comment(const std::string& words) {
    for (const std::string& line : wrap(printable(words), kCommentWidth))
      text_ += fmt::format("    {} {}\n", dialect_.comment, line);
  }

  void assign_list(const std::string& place, const std::vector<std::string>& numbers) {
    std::string list;
    for (size_t k = 0; k < numbers.size(); ++k) {
      list += k == 0                   ? ""
              : k % kNumbersALine == 0 ? fmt::format(",{}\n        ", dialect_.line_goes_on)
                                       : ", ";
      list += numbers[k];
    }
    assign(place, "[" + list + "]");
  }

  /// A term a line, so that no parser meets an expression of thousands.
  void assign_polynomial(const std::string& place, const Polynomial& p, std::string_view variables) {
    if (p.is_zero()) assign(place, "0.0");
    std::string so_far;
    for (const Polynomial::Term& term : p.terms()) {
      std::string product = literal(p.coefficient(term));
      for (const int factor : term.monomial.factors()) product += " * " + item(variables, factor);
      assign(place, so_far + product);
      so_far = place + " + ";
    }
  }

  void explain() {
    std::vector<std::string> states;
    states.reserve(n_);
    for (int i = 0; i < n_; ++i) {
      const std::string& unit = claim_.compiled.units[i];
      states.push_back(claim_.loop.states[i].name + (unit.empty() ? "" : " in " + unit));
    }
    comment(
        "Whether the state x lies in a set that roacert has proved, and V there (NaN if there is no one V).");
    comment("This is floating point: near the edge of the set, only `roacert contains` decides.");
    comment(fmt::format("x is a vector of: {}.", join(states, ", ")));
    comment("Job: " + claim_.name);
    for (const std::string& line : describe(claim_)) comment(line);
    text_ += '\n';
  }

  /// Fills `w` with the deviations and then with each ReLU that is a function of them.
  void signals(const Loop& loop) {
    const std::vector<bool> known = determined_variables(loop);
    const Loop::Layer layer = loop.implicit_layer();
    assign("w", fmt::format(fmt::runtime(dialect_.zeros), loop.variable_count()));
    for (int i = 0; i < n_; ++i) assign(item("w", i), item("d", i));
    for (int j = 0; j < loop.signal_count(); ++j) {
      if (!known[n_ + j]) continue;
      if (!loop.signals[j].implicit) {
        assign_polynomial("v", loop.signals[j].argument, "w");
        assign(item("w", n_ + j), "max(0.0, v)");
      } else if (j == layer.signals.front()) {
        equilibrium_layer(loop, layer);
      }
    }
  }

  /// The layer's own entries of `w` are still 0, so each argument gives its constant part.
  void equilibrium_layer(const Loop& loop, const Loop::Layer& layer) {
    const int size = static_cast<int>(layer.signals.size());
    std::vector<std::string> coupling;
    for (const auto& row : layer.coupling) std::ranges::transform(row, std::back_inserter(coupling), literal);
    assign_list("D", coupling);
    assign("c", fmt::format(fmt::runtime(dialect_.zeros), size));
    for (int k = 0; k < size; ++k)
      assign_polynomial(item("c", k), loop.signals[layer.signals[k]].argument, "w");
    assign("s", "solve_layer(D, c)");
    for (int k = 0; k < size; ++k) assign(item("w", n_ + layer.signals[k]), item("s", k));
    helpers_ += dialect_.layer_solver;
  }

  void level_set(const LevelSet& set) {
    const Loop loop = set.extended(claim_.expanded());
    comment("w: the deviation, and by how much each limit or neuron is past its kink.");
    signals(loop);
    comment("z: the same in the certificate's coordinates, in which V is well scaled.");
    assign("z", fmt::format(fmt::runtime(dialect_.zeros), loop.variable_count()));
    const Matrix inverse = set.coordinates.inverse().value_or(Matrix());
    for (const int variable : set.lyapunov.variables()) {
      Polynomial value;
      if (variable >= n_)
        value = Polynomial(Monomial::variable(variable), 1 / set.signal_scales[variable - n_]);
      for (int i = 0; i < n_ && variable < n_; ++i)
        value += Polynomial(Monomial::variable(i), inverse(variable, i));
      assign_polynomial(item("z", variable), value, "w");
    }
    assign_polynomial("V", set.lyapunov, "z");
    if (set.gamma) assign("inside", "V <= " + literal(*set.gamma));
  }

  void envelope(const Envelope& claimed) {
    comment("V holds an unknown curve, so only the scaled envelope is known to converge.");
    assign("inside", std::string(dialect_.yes));
    Polynomial distance;
    for (int i = 0; i < n_; ++i) {
      const auto& [low, high] = claimed.box[i];
      assign("inside", fmt::format("inside {0} {1} <= {2} {0} {2} <= {3}", dialect_.both, literal(low),
                                   item("d", i), literal(high)));
      if (low == high) continue;
      distance +=
          ((Polynomial::variable(i) - Rational((low + high) / 2)) * Rational(2 / (high - low))).pow(2);
    }
    if (claimed.shape == Envelope::Shape::box) return;
    assign_polynomial("v", distance, "d");
    assign("inside", fmt::format("inside {} v <= 1", dialect_.both));
  }

  void cells(const Transit& transit) {
    Tree tree = transit.tree;
    std::erase_if(tree, [](const TreeNode& node) { return node.kind == TreeNode::Kind::home; });
    std::vector<size_t> past(tree.size());  // per node, the index past its own tree
    std::vector<std::string> axes(tree.size()), values(tree.size(), "0"), uppers(tree.size(), "0");
    for (size_t k = tree.size(); k-- > 0;) {
      const TreeNode& node = tree[k];
      const bool is_cut = node.kind == TreeNode::Kind::cut;
      past[k] = is_cut ? past[past[k + 1]] : k + 1;
      const int leaf = node.kind == TreeNode::Kind::open ? kOpenLeaf : kClaimedLeaf;
      axes[k] = std::to_string(!is_cut           ? leaf
                               : node.axis >= n_ ? kBothParts
                                                 : node.axis + dialect_.first_index);
      if (!is_cut) continue;
      values[k] = literal(Rational(node.value));
      uppers[k] = std::to_string(past[k + 1] + dialect_.first_index);
    }
    std::vector<std::string> lows, highs;
    for (const Interval& side : transit.root.sides(n_)) {
      lows.push_back(literal(side.low));
      highs.push_back(literal(side.high));
    }
    comment(
        fmt::format("The cells: a box and a tree of cuts. Axis {} is an unknown constant, {} a proved cell "
                    "and {} an open one.",
                    kBothParts, kClaimedLeaf, kOpenLeaf));
    assign_list("low", lows);
    assign_list("high", highs);
    assign_list("cut_axis", axes);
    assign_list("cut_value", values);
    assign_list("upper_part", uppers);
    assign("inside",
           fmt::format("inside {} in_cells(d, low, high, cut_axis, cut_value, upper_part)", dialect_.either));
    helpers_ += dialect_.cell_walker;
  }

  const CheckedClaim& claim_;
  const Dialect& dialect_;
  int n_;
  std::string text_;
  std::string helpers_;
};

}  // namespace

std::string proved_set_script(const CheckedClaim& claim, ScriptLanguage language, const std::string& name) {
  return ScriptWriter(claim, language == ScriptLanguage::matlab ? kMatlab : kPython).write(name);
}

}  // namespace roacert
