#include "client/import/autopilots/parameter_file.h"

#include <fmt/core.h>

#include <algorithm>

#include "client/import/ledger.h"
#include "proto/io/errors.h"
#include "proto/io/intake/intake.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

/// In capitals, without the comment and without marks such as ArduPilot's @READONLY.
std::vector<std::string> parameter_words(std::string line) {
  line.resize(std::min(line.find('#'), line.size()));
  std::ranges::replace_if(
      line, [](char c) { return std::string_view("\t,;:=|\"'").find(c) != std::string::npos; }, ' ');
  std::vector<std::string> words = split(in_capitals(line), ' ');
  std::erase_if(words, [](const std::string& word) { return word.empty() || word.starts_with('@'); });
  return words;
}

bool names_loop_parameter(const std::string& word) {
  return matches_any("MC_* IMU_* ATC_* INS_* SCHED_* MOT_*", word);
}

bool is_count(const std::string& word) {
  return std::ranges::all_of(word, is_digit);
}

}  // namespace

bool is_parameter_file(std::string_view bytes) {
  try {
    return std::ranges::any_of(split(decode_text(bytes), '\n'), [](const std::string& line) {
      const std::vector<std::string> words = parameter_words(line);
      return words.size() > 1 && std::ranges::any_of(words, names_loop_parameter);
    });
  } catch (const InputError&) {
    return false;  // no text
  }
}

ParameterFile read_parameter_file(const std::string& path, std::string_view bytes, Settings& settings) {
  constexpr std::string_view kVersion = "# Version:";
  ParameterFile file;
  size_t number = 0;
  for (const std::string& line : split(decode_text(bytes), '\n')) {
    const std::string place = fmt::format("{}:{}", path, ++number);
    if (line.starts_with(kVersion)) file.version = abridged(trim(line.substr(kVersion.size())), 30);
    const std::vector<std::string> words = parameter_words(line);
    const bool addressed = words.size() == 5 && is_count(words[0]) && is_count(words[1]);
    const bool scripted =
        words.size() == 4 && words[0] == "PARAM" && matches_any("SET SET-DEFAULT", words[1]);
    const size_t name = addressed || scripted ? 2 : 0;
    if (addressed) file.address = abridged(words[0], 3) + "\t" + abridged(words[1], 3);
    if (name > 0 || words.size() == 2) {
      settings.set(words[name], {words[name], words[name + 1], place});
    } else if (std::ranges::any_of(words, names_loop_parameter)) {
      throw InputError("",
                       fmt::format("{}: the line is \"{}\", but must give one name and one number, with a "
                                   "decimal point",
                                   place, abridged(line, 120)));
    }
  }
  return file;
}

}  // namespace roacert
