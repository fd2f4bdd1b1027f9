#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "proto/exact/rational.h"

namespace roacert {

/// The syntax tree of an expression:
///
///     any     = all {("||" | "or") all}
///     all     = test {("&&" | "and") test}
///     test    = sum [("<" | "<=" | ">" | ">=" | "==" | "!=") sum]
///     sum     = product {("+" | "-") product}
///     product = unary {("*" | "/") unary}
///     unary   = ("+" | "-" | "!") unary | primary ["^" unary]          (only "**" may be chained)
///     primary = number | name | name "(" argument {"," argument} ")" ["[" any "]"] | "(" any ")"
///     argument = any | list
struct Expression {
  enum class Kind {
    number,
    name,
    sum,         ///< of any number of operands
    product,     ///< likewise
    negative,    ///< of one operand
    reciprocal,  ///< likewise
    power,       ///< the base, then the exponent
    call,        ///< of `name`, which may be an operator of comparison or logic
    index,       ///< a call, then the index
    list,        ///< of any number of operands
  };

  Kind kind = Kind::number;
  size_t offset = 0;  ///< of the byte that a message points at
  Rational number;
  std::string name;
  std::vector<Expression> operands;
};

/// Throws an InputError at `pointer` that shows the place of the fault.
Expression parse_expression(std::string_view text, const std::string& pointer);

/// The text with "**" for each sign in a chain of powers, which is then grouped from the right.
std::string with_right_powers(std::string_view text);

/// The names of values in it, as often as they occur.
std::vector<std::string> names_in(const Expression& expression);

/// `message`, followed by the column of `offset` and the text round it.
std::string at_place(std::string_view text, size_t offset, std::string_view message);

/// Whether an expression can use `text` as a name: a Latin, Greek or Cyrillic letter or "_", then those
/// and digits.
bool is_identifier(std::string_view text);
/// The same in words, for a refusal.
std::string identifier_rule();

}  // namespace roacert
