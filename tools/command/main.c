/* The quire command: finds the subcommand and runs it. */
#include <string.h>

#include "tools/command/cli/help.h"
#include "tools/command/cli/output.h"
#include "tools/command/cli/report.h"

static int dispatch(int argc, char **argv)
{
    if (argc == 0) {
        complain("no command was given; 'quire --help' lists them");
        return STATUS_ERROR;
    }
    if (strcmp(argv[0], "--version") == 0 || strcmp(argv[0], "-V") == 0) {
        out_format("quire %s\n", quire_version());
        return STATUS_DONE;
    }
    bool wants_help = strcmp(argv[0], "--help") == 0 || strcmp(argv[0], "-h") == 0;
    const struct command *command = find_command(wants_help ? "help" : argv[0]);
    return command ? command->run(argc, argv) : STATUS_ERROR;
}

int main(int argc, char **argv)
{
    int status = dispatch(argc > 0 ? argc - 1 : 0, argv + 1);
    out_flush();
    return status;
}
