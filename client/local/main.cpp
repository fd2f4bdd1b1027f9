#include <map>

#include "client/local/commands.h"

int main(int argc, char** argv) {
  using namespace roacert;
  return run_program(argc, argv, Subcommand::Program::local, [](const Arguments& arguments) {
    const std::map<std::string_view, Exit (*)(const Arguments&)> table{
        {"verify", run_verify},     {"margin", run_verify},         {"clear", run_verify},
        {"tune", run_verify},       {"check", run_check},           {"contains", run_contains},
        {"example", run_example},   {"models", run_models},         {"export", run_export},
        {"slice", run_local_view},  {"trajectory", run_local_view}, {"tube", run_local_view},
        {"sweep", run_local_sweep}, {"generate", run_generate}};
    return table.at(arguments.command().name)(arguments);
  });
}
