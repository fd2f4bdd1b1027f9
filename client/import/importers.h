#pragma once

#include <string>
#include <vector>

#include "client/cli/program.h"
#include "proto/io/json.h"
#include "proto/job/firmware_gains.h"

namespace roacert {

class CliText;
struct FlownLog;

Exit run_import(const Arguments& arguments);
Exit run_identify(const Arguments& arguments);

/// What the user must know about an import.
struct Notes {
  std::vector<std::string> read;          ///< taken from the file, and from where
  std::vector<std::string> assumed;       ///< filled in, or left out as harmless
  std::vector<std::string> not_modelled;  ///< in the file and not in the job, though it may change the loop
  std::vector<std::string> unknown;       ///< what no such file can tell
  std::vector<std::string> estimated;     ///< on the plant that a flight log supports
  std::vector<std::string> warnings;      ///< of what is not modelled, that which the log shows to matter

  // For the job's source.
  Json plant;  ///< the parameters that are from the log
  std::vector<FirmwareGain> gains;
  /// Whether an INDI command moves four motors as a log's reader takes it to.
  bool moves_as_quad_x = false;
};

/// The command line's FILE as a valid job with the overrides applied, or as a part of a job. The job's
/// source and description repeat what is not modelled. Throws InputError.
Json import_file(const Arguments& arguments, Notes& notes);

// Each reads one kind of FILE, whose content is `bytes`, and throws InputError naming whatever it cannot
// represent.

Json import_airframe(const Arguments& arguments, const std::string& bytes, Notes& notes);
/// Of all FILEs, of which `bytes` is the first, above the settings in the log if there is one.
Json import_autopilot(const Arguments& arguments, const std::string& bytes, const FlownLog* log,
                      Notes& notes);
Json import_indiflight(const Arguments& arguments, const CliText& text, Notes& notes);
Json import_onnx(const Arguments& arguments, const std::string& bytes, Notes& notes);
Json import_matlab(const Arguments& arguments, const std::string& bytes, Notes& notes);

}  // namespace roacert
