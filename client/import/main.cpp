#include "client/import/importers.h"

int main(int argc, char** argv) {
  using namespace roacert;
  return run_program(argc, argv, Subcommand::Program::import, [](const Arguments& arguments) {
    return arguments.command().name == "identify" ? run_identify(arguments) : run_import(arguments);
  });
}
