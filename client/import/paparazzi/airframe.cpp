#include "client/import/paparazzi/airframe.h"

#include <fmt/core.h>

#include <algorithm>
#include <pugixml.hpp>

#include "client/cli/arguments.h"
#include "proto/io/errors.h"
#include "proto/io/intake/intake.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

namespace fs = std::filesystem;

constexpr int kDeepestInclude = 32;

/// The build (aircraft.ml, gen_makefile.ml) writes values in this order, and the last wins. A section's go
/// into a header, which the compiler reads after its command line.
enum Rank { in_target, in_firmware, in_target_module, in_firmware_module, in_module_list, in_section };

std::string attribute(const pugi::xml_node& element, std::string_view name) {
  // Paparazzi reads attribute names in any case.
  for (const pugi::xml_attribute& candidate : element.attributes()) {
    const auto same = [](char a, char b) { return std::tolower(static_cast<unsigned char>(a)) == b; };
    if (std::ranges::equal(std::string_view(candidate.name()), name, same)) return trimmed(candidate.value());
  }
  return "";
}

/// The C text that a <define> or a <field> in it stands for. Only the header heeds a number's type.
std::string c_text(const pugi::xml_node& element, bool typed, int depth) {
  if (!element.child("field").empty() && depth < kDeepestInclude) {
    std::vector<std::string> fields;
    for (const pugi::xml_node& field : element.children("field"))
      fields.push_back(c_text(field, typed, depth + 1));
    return "{" + join(fields, ", ") + "}";
  }
  std::string value = attribute(element, "value");
  if (value.empty()) value = attribute(element, "default");
  if (value.empty()) return "1";
  const std::string type = attribute(element, "type");
  if ((type.ends_with("[]") || type == "array") && !value.starts_with('{')) {
    std::ranges::replace(value, '|', ',');
    return "{" + value + "}";
  }
  if (typed && type == "float" && value.find_first_not_of("+-0123456789") == std::string::npos) value += ".";
  const bool degrees = attribute(element, "unit").starts_with("deg");
  return degrees && !attribute(element, "code_unit").starts_with("deg") ? "RadOfDeg(" + value + ")" : value;
}

void collect_fields(const pugi::xml_node& element, int depth, std::set<std::string>& names) {
  for (const pugi::xml_node& field : element.children("field")) {
    names.insert(attribute(field, "name"));
    if (depth < kDeepestInclude) collect_fields(field, depth + 1, names);
  }
}

/// The same text, or two spellings of one number, as 500 and 500.f.
bool same_value(const std::string& a, const std::string& b) {
  const auto no_macros = [](const std::string&) { return std::nullopt; };
  try {
    const std::optional<Rational> number = evaluate_c(a, no_macros).number;
    return a == b || (number && number == evaluate_c(b, no_macros).number);
  } catch (const InputError&) {
    return a == b;
  }
}

/// Whether a list such as "ap|nps" or "!nps" admits the target.
bool admits(const std::string& list, const std::string& target) {
  const bool negated = list.starts_with('!');
  const std::vector<std::string> names = split(list.substr(negated ? 1 : 0), '|');
  return list.empty() || (std::ranges::find(names, target) != names.end()) != negated;
}

}  // namespace

struct Airframe::Scope {
  fs::path file;
  const std::vector<ptrdiff_t>* line_starts = nullptr;
  std::string prefix;
  Rank rank = in_firmware;
  int depth = 0;

  std::string place(ptrdiff_t offset) const {
    return fmt::format("{}:{}", file.string(),
                       std::ranges::upper_bound(*line_starts, offset) - line_starts->begin());
  }
};

Airframe::Airframe(const fs::path& path, const std::string& bytes, std::string target, bool follow_includes,
                   std::vector<std::string> given)
    : target_(std::move(target)), follow_includes_(follow_includes), given_(std::move(given)) {
  read_file(path, bytes, {});
  if (!targets_.empty() && !targets_.contains(target_)) {
    throw InputError("", fmt::format("{} has no target \"{}\"; give --target with one of {}", path.string(),
                                     target_, join({targets_.begin(), targets_.end()}, ", ")));
  }
  for (const std::string& file : given_) {
    std::error_code ignored;
    if (files_.contains(fs::weakly_canonical(file, ignored))) continue;
    throw InputError(
        "", fmt::format("{} is given as an include, but no <include> of the airframe has that file's name{}",
                        file, missing_.empty() ? "" : ". It lacks " + join(missing_, ", ")));
  }
}

void Airframe::read_file(const fs::path& path, const std::string& bytes, Scope scope) {
  std::error_code ignored;
  if (!files_.insert(fs::weakly_canonical(path, ignored)).second) return;
  const std::string text = decode_text(bytes);
  std::vector<ptrdiff_t> line_starts{0};
  for (size_t end = text.find('\n'); end != std::string::npos; end = text.find('\n', end + 1)) {
    line_starts.push_back(static_cast<ptrdiff_t>(end) + 1);
  }
  scope.file = path;
  scope.line_starts = &line_starts;

  pugi::xml_document document;
  const pugi::xml_parse_result parsed =
      document.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
  if (!parsed)
    throw InputError("", fmt::format("{}: not XML: {}", scope.place(parsed.offset), parsed.description()));
  const pugi::xml_node root = document.document_element();
  if (scope.depth == 0) {
    if (std::string_view(root.name()) != "airframe") {
      throw InputError("", fmt::format("{} starts with <{}>, but an airframe file starts with <airframe>",
                                       path.string(), root.name()));
    }
    name_ = attribute(root, "name");
  }
  read_element(root, scope);
}

void Airframe::read_element(const pugi::xml_node& element, Scope scope) {
  if (++scope.depth > kDeepestInclude)
    throw InputError("", scope.place(element.offset_debug()) + ": nested too deeply");
  if (!admits(attribute(element, "target"), target_)) return;
  const std::string_view tag = element.name();
  std::string name = attribute(element, "name");
  if (tag == "define" || tag == "configure") return define(element, scope);
  if (tag == "include") return read_include(attribute(element, "href"), scope);
  if (tag == "command_laws") has_command_laws_ = true;
  if (tag == "section") {
    scope.prefix = attribute(element, "prefix");
    scope.rank = in_section;
  }
  if (tag == "modules") scope.rank = in_module_list;
  if (tag == "module" || tag == "subsystem" || tag == "load") {
    if (name.ends_with(".xml")) name.resize(name.size() - 4);
    const std::string type = attribute(element, "type");
    modules_.insert(type.empty() ? name : name + "_" + type);
    if (scope.rank <= in_firmware)
      scope.rank = scope.rank == in_target ? in_target_module : in_firmware_module;
  }
  if (tag == "firmware") {
    bool wanted = element.child("target").empty();
    for (const pugi::xml_node& target : element.children("target")) {
      for (const std::string& each : split(attribute(target, "name"), '|')) targets_.insert(each);
      wanted = wanted || admits(attribute(target, "name"), target_);
    }
    if (!wanted) return;
  }
  if (tag == "target") {
    if (!admits(name, target_)) return;
    scope.rank = in_target;
  }
  for (const pugi::xml_node& child : element.children()) read_element(child, scope);
}

/// A reference is relative to the root of a Paparazzi checkout, which is some folder above the file.
void Airframe::read_include(const std::string& reference, const Scope& scope) {
  for (const std::string& path : given_) {
    if (fs::path(path).filename() == fs::path(reference).filename())
      return read_file(path, read_bytes(path), scope);
  }
  std::vector<fs::path> candidates;
  const fs::path here = fs::absolute(scope.file).parent_path();
  for (fs::path folder = here; folder.has_relative_path(); folder = folder.parent_path()) {
    candidates.push_back(folder / reference);
  }
  if (const fs::path home = environment("PAPARAZZI_HOME"); !home.empty())
    candidates.push_back(home / reference);
  candidates.push_back(here / fs::path(reference).filename());
  std::error_code ignored;
  for (const fs::path& path : candidates) {
    if (follow_includes_ && fs::is_regular_file(path, ignored))
      return read_file(path, read_bytes(path.string()), scope);
  }
  missing_.push_back(reference);
}

// A <configure> sets a variable of make, which becomes a macro only if a module passes it on. The firmware
// does so with PERIODIC_FREQUENCY, after all other flags; no module does with the controller's constants.
void Airframe::define(const pugi::xml_node& element, const Scope& scope) {
  const bool configure = std::string_view(element.name()) == "configure";
  const std::string name = scope.prefix + attribute(element, "name");
  Define given{c_text(element, scope.rank == in_section, 0), scope.place(element.offset_debug()), scope.rank};
  const bool frequency = name == "PERIODIC_FREQUENCY";
  if (configure && frequency && attribute(element, "value").empty()) return;  // only a module has defaults
  if (configure ? name.starts_with("STABILIZATION_INDI_") : frequency && scope.rank != in_section) {
    ignored_.push_back(fmt::format("{}: the <{}> of {} has no effect; the build takes it only from a <{}>.",
                                   given.place, element.name(), name, configure ? "define" : "configure"));
    return;
  }
  if (configure && !frequency) given.rank -= in_section;  // below every <define>
  collect_fields(element, 0, given.fields);
  const auto [entry, is_new] = defines_.try_emplace(name, given);
  Define& held = entry->second;
  if (is_new) return;
  const bool differs = !same_value(given.value, held.value);
  if (given.rank == held.rank) {
    if (differs) held.rival = given.place;
    return;
  }
  if (given.rank > held.rank) {
    std::swap(given, held);
    held.beaten = std::move(given.beaten);
  }
  if (differs) held.beaten.push_back(fmt::format("{} at {}", abridged(given.value, 80), given.place));
}

std::vector<std::string> Airframe::clashes() const {
  std::vector<std::string> sentences = ignored_;
  for (const auto& [name, held] : defines_) {
    if (held.beaten.empty() || !was_read(name)) continue;
    sentences.push_back(fmt::format("{} is {}, from {}, which the build writes last. It wins over {}.", name,
                                    abridged(held.value, 80), held.place, join(held.beaten, " and ")));
  }
  return sentences;
}

std::vector<std::string> Airframe::names_starting(const std::string& start) const {
  std::vector<std::string> names;
  for (const auto& entry : defines_) {
    if (entry.first.starts_with(start)) names.push_back(entry.first);
  }
  return names;
}

void Airframe::fail(const std::string& name, const std::string& rule) const {
  const Define& define = defines_.at(name);
  throw InputError(
      "", fmt::format("{}: {} is \"{}\", but {}", define.place, name, define.value.substr(0, 200), rule));
}

bool Airframe::has_field(const std::string& name, const std::string& field) const {
  return has(name) && defines_.at(name).fields.contains(field);
}

CValue Airframe::value(const std::string& name, const std::string& expression) const {
  if (!has(name)) {
    const std::string hint = fmt::format(
        ". It may be in an include that was not found (set PAPARAZZI_HOME): {}; --include takes that file",
        join(missing_, ", "));
    throw InputError("",
                     fmt::format("the airframe does not define {}{}", name, missing_.empty() ? "" : hint));
  }
  try {
    return evaluate_c(expression, [this](const std::string& macro) -> std::optional<std::string> {
      const auto found = defines_.find(macro);
      if (found == defines_.end()) return std::nullopt;
      read_.insert(macro);
      if (found->second.rival.empty()) return found->second.value;
      throw InputError("", fmt::format("{} has another value at {}", macro, found->second.rival));
    });
  } catch (const InputError& error) {
    fail(name, error.detail());
  }
}

Rational Airframe::number(const std::string& name) const {
  return evaluate(name, name);
}

Rational Airframe::evaluate(const std::string& name, const std::string& expression) const {
  const CValue given = value(name, expression);
  if (!given.number) fail(name, "must be one number");
  return *given.number;
}

std::vector<Rational> Airframe::numbers(const std::string& name, const CValue& list) const {
  constexpr size_t kMaxEntries = 64;
  if (list.items.empty() || list.items.size() > kMaxEntries)
    fail(name, "must list 1 to 64 numbers in braces");
  std::vector<Rational> values;
  for (const CValue& item : list.items) {
    if (!item.number) fail(name, "has a list where a number should be");
    values.push_back(*item.number);
  }
  return values;
}

std::vector<Rational> Airframe::list(const std::string& name) const {
  return numbers(name, value(name, name));
}

std::vector<std::vector<Rational>> Airframe::matrix(const std::string& name) const {
  std::vector<std::vector<Rational>> rows;
  for (const CValue& row : value(name, name).items) rows.push_back(numbers(name, row));
  return rows;
}

}  // namespace roacert
