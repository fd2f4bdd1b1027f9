#include "client/import/paparazzi/c_value.h"

#include <fmt/core.h>

#include <cctype>
#include <map>

#include "proto/io/errors.h"

namespace roacert {
namespace {

constexpr int kMaxDepth = 32;
constexpr size_t kMaxTokens = 20000;
constexpr size_t kMaxBits = 4096;
constexpr std::string_view kPi = "3.14159265358979323846";

[[noreturn]] void refuse(const std::string& why) {
  throw InputError("", why);
}

bool is_word(char c) {
  return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_' || c == '.';
}

bool is_number(std::string_view token) {
  return !token.empty() && (std::isdigit(static_cast<unsigned char>(token[0])) != 0 || token[0] == '.');
}

size_t token_length(std::string_view source) {
  size_t length = 1;
  const auto is_exponent_sign = [&] {
    return is_number(source) && (source[length] == '-' || source[length] == '+') &&
           (source[length - 1] == 'e' || source[length - 1] == 'E');
  };
  while (is_word(source[0]) && length < source.size() && (is_word(source[length]) || is_exponent_sign()))
    ++length;
  return length;
}

class Evaluator {
 public:
  Evaluator(std::string_view source, const MacroLookup& lookup) { expand(source, lookup, 0); }

  CValue whole() {
    CValue result = value(0);
    if (at_ < tokens_.size()) refuse(fmt::format("\"{}\" is not understood here", tokens_[at_]));
    return result;
  }

 private:
  struct Number {
    Rational value;
    bool integer;
  };

  void expand(std::string_view source, const MacroLookup& lookup, int depth) {
    static const std::map<std::string_view, std::string_view> built_in{
        {"TRUE", "1"}, {"true", "1"}, {"FALSE", "0"}, {"false", "0"}, {"M_PI", kPi}, {"MAX_PPRZ", "9600"}};
    if (depth > kMaxDepth) refuse("its names refer to each other without end");
    while (!source.empty()) {
      const std::string token(source.substr(0, token_length(source)));
      source.remove_prefix(token.size());
      // Values that pass through a shell have their brackets escaped.
      if (std::isspace(static_cast<unsigned char>(token[0])) != 0 || token == "\\") continue;
      if (++seen_ > kMaxTokens) refuse("it is too long");
      if (const auto known = built_in.find(token); known != built_in.end()) {
        tokens_.emplace_back(known->second);
      } else if (const std::optional<std::string> text = lookup(token)) {
        expand(*text, lookup, depth + 1);
      } else {
        tokens_.push_back(token);
      }
    }
  }

  bool accept(std::string_view token) {
    const bool found = at_ < tokens_.size() && tokens_[at_] == token;
    at_ += found ? 1 : 0;
    return found;
  }

  void expect(std::string_view token) {
    if (accept(token)) return;
    refuse(fmt::format("\"{}\" is missing {}", token,
                       at_ < tokens_.size() ? "before \"" + tokens_[at_] + "\"" : "at the end"));
  }

  CValue value(int depth) {
    if (depth > kMaxDepth) refuse("it is nested too deeply");
    if (!accept("{")) return {sum(depth).value};
    CValue list;
    while (!accept("}")) {
      list.items.push_back(value(depth + 1));
      if (accept(",")) continue;
      expect("}");
      break;
    }
    return list;
  }

  static Number combine(const Number& a, char operation, const Number& b) {
    if (operation == '/' && b.value == 0) refuse("it divides by zero");
    Number result{a.value, a.integer && b.integer};
    if (operation == '+') result.value += b.value;
    if (operation == '-') result.value -= b.value;
    if (operation == '*') result.value *= b.value;
    if (operation == '/') result.value /= b.value;
    if (result.integer) result.value = Integer(result.value);
    if (mpz_sizeinbase(result.value.get_num_mpz_t(), 2) + mpz_sizeinbase(result.value.get_den_mpz_t(), 2) >
        kMaxBits) {
      refuse("it has too many digits");
    }
    return result;
  }

  Number sum(int depth) {
    Number total = product(depth);
    while (accept("+") || accept("-")) {
      const char operation = tokens_[at_ - 1][0];
      total = combine(total, operation, product(depth));
    }
    return total;
  }

  Number product(int depth) {
    Number total = factor(depth);
    while (accept("*") || accept("/")) {
      const char operation = tokens_[at_ - 1][0];
      total = combine(total, operation, factor(depth));
    }
    return total;
  }

  Number factor(int depth) {
    if (depth > kMaxDepth) refuse("it is nested too deeply");
    if (accept("+")) return factor(depth + 1);
    if (accept("-")) return combine({0, true}, '-', factor(depth + 1));
    if (accept("RadOfDeg") || accept("DegOfRad")) {
      const char operation = tokens_[at_ - 1] == "RadOfDeg" ? '*' : '/';
      return combine(factor(depth + 1), operation, {literal(std::string(kPi)).value / 180, false});
    }
    if (accept("(")) {
      const bool cast = accept("float") || accept("double");
      Number inner = cast ? Number{1, false} : sum(depth + 1);
      expect(")");
      return cast ? combine(inner, '*', factor(depth + 1)) : inner;
    }
    if (at_ == tokens_.size()) refuse("a number is missing at the end");
    return literal(tokens_[at_++]);
  }

  static Number literal(const std::string& token) {
    if (!is_number(token)) {
      refuse(is_word(token[0]) ? token + " is not defined in the file"
                               : '"' + token + "\" is not understood here");
    }
    const std::string digits = token.substr(0, token.find_last_not_of("fFlLuU") + 1);
    const bool integer = digits.find_first_of(".eE") == std::string::npos;
    const std::optional<Rational> value = parse_rational(digits, 100, 100);
    if (!value) refuse(fmt::format("{} is no decimal number", token));
    if (integer && digits[0] == '0' && *value > 7)
      refuse(fmt::format("{} is octal in C; drop the leading 0", token));
    return {*value, integer && token.find_first_of("fF") == std::string::npos};
  }

  std::vector<std::string> tokens_;
  size_t seen_ = 0;
  size_t at_ = 0;
};

}  // namespace

CValue evaluate_c(std::string_view source, const MacroLookup& lookup) {
  try {
    return Evaluator(source, lookup).whole();
  } catch (const LimitError& error) {
    refuse(error.what());
  }
}

}  // namespace roacert
