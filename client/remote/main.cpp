#include <map>

#include "client/remote/commands.h"

int main(int argc, char** argv) {
  using namespace roacert;
  return run_program(argc, argv, Subcommand::Program::remote, [](const Arguments& arguments) {
    const std::map<std::string_view, Exit (*)(const Arguments&)> table{{"submit", run_submit},
                                                                       {"margin", run_submit},
                                                                       {"clear", run_submit},
                                                                       {"tune", run_submit},
                                                                       {"watch", run_watch},
                                                                       {"sweep", run_sweep},
                                                                       {"status", run_status},
                                                                       {"list", run_list},
                                                                       {"cancel", run_cancel},
                                                                       {"delete", run_delete},
                                                                       {"certificate", run_certificate},
                                                                       {"report", run_report},
                                                                       {"slice", run_view},
                                                                       {"trajectory", run_view},
                                                                       {"tube", run_view},
                                                                       {"stop", run_stop}};
    return table.at(arguments.command().name)(arguments);
  });
}
