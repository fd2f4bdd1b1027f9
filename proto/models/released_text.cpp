#include "proto/models/released_text.h"

#include "proto/expression/expression.h"
#include "proto/expression/spellings.h"

namespace roacert {
namespace {

/// Puts a space after each sign in a list that was an operator then, and would start an entry now.
std::string with_released_lists(std::string_view text) {
  std::string spelt;
  int open = 0;
  size_t blank = 0;  // the bytes of the blank just before, if there is one
  while (!text.empty()) {
    open += static_cast<int>(text[0] == '[') - static_cast<int>(text[0] == ']');
    const size_t sign = text[0] == '+' ? 1 : leading(text, kMinusSigns);
    const bool was_operator = sign > 0 && (blank > 1 || (blank == 1 && text.starts_with("\u2013")));
    blank = leading(text, kBlanks);
    const size_t length = std::max({sign, blank, size_t{1}});
    spelt.append(text.substr(0, length)).append(open > 0 && was_operator ? " " : "");
    text.remove_prefix(length);
  }
  return spelt;
}

bool names_period(const Json& equations) {
  return equations.is_object() && std::ranges::any_of(equations.members(), [](const Json::Member& member) {
           return member.second.is_string() &&
                  std::ranges::count(names_in(parse_expression(member.second.text(), "/model")), "T_s") > 0;
         });
}

}  // namespace

Json respell_released(Json value) {
  if (value.is_string()) return with_right_powers(with_released_lists(value.text()));
  if (value.is_array()) {
    for (Json& item : value.items()) item = respell_released(std::move(item));
  } else if (value.is_object()) {
    for (auto& member : value.members()) member.second = respell_released(std::move(member.second));
  }
  return value;
}

Json released_model(const Json& model) {
  Json spelt = respell_released(model);
  const bool may_be_period = spelt.at("derivative").is_object() && spelt.find("T_s") == nullptr &&
                             spelt.at("parameters").find("T_s") != nullptr;
  if (may_be_period && !names_period(spelt.at("derivative")) && !names_period(spelt.at("signals")))
    spelt["T_s"] = "T_s";
  return spelt;
}

}  // namespace roacert
