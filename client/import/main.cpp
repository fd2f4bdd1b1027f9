#include "client/import/importers.h"

int main(int argc, char** argv) {
  return roacert::run_program(argc, argv, roacert::Subcommand::Program::import, roacert::run_import);
}
