#include "proto/expression/expression.h"

#include <fmt/core.h>

#include <algorithm>
#include <initializer_list>
#include <map>
#include <utility>

#include "proto/expression/limits.h"
#include "proto/expression/rows.h"
#include "proto/expression/spellings.h"
#include "proto/io/errors.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

using Kind = Expression::Kind;

/// The bytes of the letter that starts `text`, or 0.
size_t letter_length(std::string_view text) {
  if (text.empty()) return 0;
  if (const char c = text[0]; (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_') return 1;
  if (text.size() < 2 || (text[0] & 0xE0) != 0xC0 || starts_character(text[1])) return 0;
  const int code = (text[0] & 0x1F) << 6 | (text[1] & 0x3F);
  const bool latin = code >= 0xC0 && code <= 0x24F && code != 0xD7 && code != 0xF7;
  return latin || (code >= 0x391 && code <= 0x47F) ? 2 : 0;
}

size_t identifier_length(std::string_view text) {
  size_t length = 0;
  while (length < text.size()) {
    const size_t step = length > 0 && is_digit(text[length]) ? 1 : letter_length(text.substr(length));
    if (step == 0) break;
    length += step;
  }
  return length;
}

Expression wrap(Kind kind, size_t offset, Expression operand) {
  Expression node{.kind = kind, .offset = offset};
  node.operands.push_back(std::move(operand));
  return node;
}

Expression call_of(std::string_view name, size_t offset, Expression operand) {
  Expression node = wrap(Kind::call, offset, std::move(operand));
  node.name = name;
  return node;
}

class Parser {
 public:
  /// The signs of chained powers, by their offsets.
  using Chains = std::map<size_t, std::string_view>;

  /// With `chains`, a chain of powers is noted there and not refused.
  Parser(std::string_view text, const std::string& pointer, Chains* chains = nullptr)
      : text_(text), pointer_(pointer), chains_(chains) {}

  Expression whole() {
    Expression result = any();
    if (skip_spaces() == text_.size()) return result;
    if (text_[at_] == ',') fail("unexpected comma; a decimal is written with a point");
    fail_at_foreign_sign();
    fail(text_[at_] == ')' ? "this \")\" closes nothing" : "expected an operator (+ - * / ^)");
  }

 private:
  [[noreturn]] void fail(std::string_view message) const {
    throw InputError(pointer_, at_place(text_, at_, message));
  }

  /// Says what to write for the signs of other languages.
  void fail_at_foreign_sign() const {
    const std::string_view rest = text_.substr(at_);
    if (rest.starts_with("'") || rest.starts_with("\u2032")) {
      fail(R"(an expression has no derivative or transpose; give x' as "derivative": {"x": ...}, and make a )"
           "rate that an equation needs a state or a signal");
    }
    if (rest.starts_with("["))
      fail(R"(a name has no index; list each entry in "states" under its own name, such as x1)");
    if (rest.starts_with(".norm")) fail("write hypot(a, b, ...)");
    if (rest.starts_with("?") || rest.starts_with("if ")) fail("write if(condition, a, b)");
    if (rest.starts_with("=")) fail("an expression is only the right-hand side; a comparison is written ==");
  }

  bool take_here(std::initializer_list<std::string_view> spellings) {
    for (const std::string_view spelling : spellings) {
      if (!text_.substr(at_).starts_with(spelling)) continue;
      at_ += spelling.size();
      return true;
    }
    return false;
  }

  size_t skip_spaces() {
    while (const size_t blank = leading(text_.substr(at_), kBlanks)) at_ += blank;
    return at_;
  }

  bool take(std::initializer_list<std::string_view> spellings) {
    skip_spaces();
    return take_here(spellings);
  }

  bool take_minus() {
    const size_t sign = leading(text_.substr(skip_spaces()), kMinusSigns);
    at_ += sign;
    return sign > 0;
  }

  void expect(std::string_view closing) {
    if (take({closing})) return;
    fail_at_foreign_sign();
    fail(fmt::format("expected an operator or \"{}\"", closing));
  }

  static Expression unwrap(Expression list) {
    if (list.operands.size() > 1) return list;
    return std::move(list.operands[0]);
  }

  bool take_word(std::string_view word) {
    const std::string_view rest = text_.substr(skip_spaces());
    return rest.substr(0, identifier_length(rest)) == word && take_here({word});
  }

  Expression any() {
    const size_t start = skip_spaces();
    Expression list = call_of("or", start, all());
    while (take({"||", "|"}) || take_word("or")) list.operands.push_back(all());
    return unwrap(std::move(list));
  }

  Expression all() {
    const size_t start = skip_spaces();
    Expression list = call_of("and", start, test());
    while (take({"&&", "&"}) || take_word("and")) list.operands.push_back(test());
    return unwrap(std::move(list));
  }

  /// Empty if none comes next.
  std::string_view take_comparison() {
    if (take({"<=", "\u2264"})) return "<=";
    if (take({">=", "\u2265"})) return ">=";
    if (take({"!=", "~=", "\u2260"})) return "!=";
    for (const std::string_view sign : {"==", "<", ">"}) {
      if (take({sign})) return sign;
    }
    return "";
  }

  Expression test() {
    Expression left = sum();
    const size_t place = skip_spaces();
    const std::string_view sign = take_comparison();
    if (sign.empty()) return left;
    Expression node = call_of(sign, place, std::move(left));
    node.operands.push_back(sum());
    if (!take_comparison().empty()) fail("comparisons do not chain; write a < x && x < b");
    return node;
  }

  Expression sum() {
    const size_t start = skip_spaces();
    Expression list = wrap(Kind::sum, start, product());
    for (size_t sign = skip_spaces();; sign = skip_spaces()) {
      const bool minus = take_minus();
      if (!minus && !take({"+"})) return unwrap(std::move(list));
      list.operands.push_back(minus ? wrap(Kind::negative, sign, product()) : product());
    }
  }

  Expression product() {
    const size_t start = skip_spaces();
    Expression list = wrap(Kind::product, start, unary());
    for (size_t sign = skip_spaces();; sign = skip_spaces()) {
      const bool divide = take({"/", "./"});
      if (!divide && !take({"*", ".*", "\u00D7", "\u00B7"})) return unwrap(std::move(list));
      list.operands.push_back(divide ? wrap(Kind::reciprocal, sign, unary()) : unary());
    }
  }

  /// `raised` is the sign of the power whose exponent this is, if it is one.
  Expression unary(std::string_view raised = {}) {
    if (++depth_ > limits::kNesting)
      fail(fmt::format("nested deeper than the limit of {}", limits::kNesting));
    const size_t start = skip_spaces();
    Expression node = take_minus()       ? wrap(Kind::negative, start, unary(raised))
                      : take({"!", "~"}) ? call_of("not", start, unary(raised))
                      : take({"+"})      ? unary(raised)
                                         : power(raised);
    --depth_;
    return node;
  }

  Expression power(std::string_view raised) {
    Expression base = primary();
    const size_t sign = skip_spaces();
    if (!take({"^", "**", ".^"})) return base;
    const std::string_view spelling = text_.substr(sign, at_ - sign);
    if (!raised.empty() && (raised != "**" || spelling != "**")) chain(raised, spelling);
    Expression node = wrap(Kind::power, sign, std::move(base));
    node.operands.push_back(unary(spelling));
    return node;
  }

  /// Every language with "**" groups it from the right, but they differ on "^".
  void chain(std::string_view first, std::string_view second) {
    if (chains_ == nullptr) {
      at_ -= second.size();
      fail("a chain of powers has two readings; write (a^b)^c, as MATLAB groups it, or a^(b^c)");
    }
    for (const std::string_view sign : {first, second}) chains_->emplace(sign.data() - text_.data(), sign);
  }

  Expression primary() {
    const size_t start = skip_spaces();
    if (take({"("})) {
      Expression inner = any();
      expect(")");
      return inner;
    }
    take_library();
    const size_t length = identifier_length(text_.substr(at_));
    if (length == 0) return number();
    if (length > limits::kNameLength)
      fail(fmt::format("a name may have {} bytes at most", limits::kNameLength));
    Expression node{.kind = Kind::name, .offset = start, .name = std::string(text_.substr(at_, length))};
    at_ += length;
    if (!take({"("})) return node;
    node.kind = Kind::call;
    do node.operands.push_back(argument());
    while (take({","}));
    expect(")");
    const size_t bracket = skip_spaces();
    if (!take({"["})) return node;
    node = wrap(Kind::index, bracket, std::move(node));
    node.operands.push_back(any());
    expect("]");
    return node;
  }

  /// The prefix of np.sin and its like.
  void take_library() {
    const size_t start = at_;
    if (!take_here({"np.", "numpy.", "jnp.", "math.", "Math.", "torch.", "std::"})) return;
    if (letter_length(text_.substr(at_)) == 0) at_ = start;
  }

  /// A word in quotes is a name, as the choice in tf(v, [1], [1, 1], 'tustin').
  Expression argument() {
    const size_t start = skip_spaces();
    if (take({"["})) return list(start);
    if (!take({"'", "\""})) return any();
    Expression word = unary();
    if (word.kind != Kind::name || !take({"'", "\""})) fail("expected one word in quotes");
    return word;
  }

  Expression list(size_t start) {
    size_t end = at_;
    for (int open = 1; end < text_.size(); ++end) {
      open += static_cast<int>(text_[end] == '[') - static_cast<int>(text_[end] == ']');
      if (open == 0) break;
    }
    if (end == text_.size()) fail("this list has no \"]\"");
    const auto rows = split_rows(text_.substr(at_, end - at_));
    if (!rows) fail("a list has commas between all of its entries, or spaces");
    if (rows->empty()) fail("a list must not be empty");
    Expression node{.kind = Kind::list, .offset = start};
    const std::string_view outer = text_;
    for (const auto& row : *rows) {
      if (rows->size() > 1 && row.size() > 1) fail("a list is one row or one column");
      for (const std::string_view entry : row) {
        at_ = static_cast<size_t>(entry.data() - outer.data());
        text_ = outer.substr(0, at_ + entry.size());
        node.operands.push_back(whole());
      }
    }
    text_ = outer;
    at_ = end + 1;
    return node;
  }

  Expression number() {
    const size_t start = at_;
    std::string digits;
    const auto take_digits = [&] {
      while (at_ < text_.size() && (is_digit(text_[at_]) || text_[at_] == '.')) {
        const std::string_view rest = text_.substr(at_);
        const bool elementwise = rest.starts_with(".*") || rest.starts_with("./") || rest.starts_with(".^");
        if (elementwise && digits.find_first_of(".e") != std::string::npos) return;  // as in 0.9.*x
        digits += text_[at_++];
      }
    };
    take_digits();
    if (digits.empty()) fail("expected a number, a name or \"(\"");
    if (take_here({"e-", "E-", "e\u2212", "E\u2212", "e\u2013", "E\u2013"})) {
      digits += "e-";
    } else if (take_here({"e+", "E+", "e", "E"})) {
      digits += 'e';
    }
    take_digits();
    const size_t end = std::exchange(at_, start);
    try {
      const auto value = parse_rational(digits, limits::kNumberLength, limits::kExponent);
      if (!value) fail("this is not a number");
      at_ = end;
      return {.offset = start, .number = *value};
    } catch (const LimitError& limit) {
      fail(limit.what());
    }
  }

  std::string_view text_;
  const std::string& pointer_;
  Chains* chains_;
  size_t at_ = 0;
  int depth_ = 0;
};

}  // namespace

Expression parse_expression(std::string_view text, const std::string& pointer) {
  if (text.size() > limits::kExpressionLength) {
    throw InputError(pointer, fmt::format("has {} bytes, but an expression may have {} at most", text.size(),
                                          limits::kExpressionLength));
  }
  return Parser(text, pointer).whole();
}

std::string with_right_powers(std::string_view text) {
  if (text.size() > limits::kExpressionLength || text.find('^') == std::string_view::npos)
    return std::string(text);
  Parser::Chains chains;
  try {
    Parser(text, "", &chains).whole();
  } catch (const InputError&) {
    // A unit may end the text, and the chains before it have been noted.
  }
  std::string spelt;
  size_t done = 0;
  for (const auto& [offset, sign] : chains) {
    spelt.append(text.substr(done, offset - done)).append("**");
    done = offset + sign.size();
  }
  return spelt.append(text.substr(done));
}

std::vector<std::string> names_in(const Expression& expression) {
  std::vector<std::string> names;
  for (std::vector<const Expression*> open{&expression}; !open.empty();) {
    const Expression& node = *open.back();
    open.pop_back();
    if (node.kind == Kind::name) names.push_back(node.name);
    for (const Expression& operand : node.operands) open.push_back(&operand);
  }
  return names;
}

std::string at_place(std::string_view text, size_t offset, std::string_view message) {
  constexpr size_t kShown = 30;
  size_t begin = offset - std::min(offset, kShown);
  size_t end = std::min(text.size(), offset + kShown);
  while (begin < offset && !starts_character(text[begin])) ++begin;
  while (end < text.size() && end > offset && !starts_character(text[end])) --end;
  std::string shown =
      fmt::format("{}{}<HERE>{}{}", begin > 0 ? "..." : "", text.substr(begin, offset - begin),
                  text.substr(offset, end - offset), end < text.size() ? "..." : "");
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
  const auto column = std::ranges::count_if(text.substr(0, offset), starts_character) + 1;
  return fmt::format("at column {} of \"{}\": {}", column, shown, message);
}

std::string identifier_rule() {
  return fmt::format("must be 1 to {} letters, digits and underscores, and not start with a digit",
                     limits::kNameLength);
}

bool is_identifier(std::string_view text) {
  return !text.empty() && text.size() <= limits::kNameLength && identifier_length(text) == text.size();
}

}  // namespace roacert
