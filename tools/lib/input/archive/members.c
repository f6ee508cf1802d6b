#include <stdio.h>
#include <sys/stat.h>

#include "tools/lib/base/label.h"
#include "tools/lib/input/archive/archive.h"

void members_start(struct members *members, const struct unpacker *unpacker,
                   const struct member *archive)
{
    *members = (struct members){.unpacker = unpacker, .archive = archive};
    members->names.tape.folder = unpacker->intake->job->options.scratch;
}

quire_status members_name(struct members *members, const char *path, struct member *member)
{
    struct buffer *name = &members->name;
    while (path[0] == '/' || (path[0] == '.' && path[1] == '/'))
        path++;
    name->length = 0;
    buffer_add_text(name, members->archive->name);
    buffer_add_byte(name, '/');
    buffer_add_text(name, path);
    *member = (struct member){.name = buffer_text(name),
                              .size = QUIRE_AUTO,
                              .attributes = QUIRE_ATTRIBUTES_INIT,
                              .depth = members->archive->depth + 1};
    member->attributes.flags = QUIRE_DOCUMENT_UNPACKED;
    if (!member->name)
        return failure_memory();

    bool is_new;
    TRY(name_set_add(&members->names, path, &is_new));
    if (!is_new && members->repeated++ == 0)
        buffer_add(&members->first_repeated, name->bytes, name->length);
    return QUIRE_OK;
}

void members_pass_over(const struct members *members, mode_t type)
{
    quire_input_report *report = &members->unpacker->intake->job->report;
    report->packed_links += S_ISLNK(type);
    report->special_files += !S_ISLNK(type) && !S_ISDIR(type);
}

quire_status members_finish(struct members *members, quire_status status)
{
    const char *first = members->repeated ? buffer_text(&members->first_repeated) : NULL;
    if (first) {
        char cause[STREAM_CAUSE];
        snprintf(cause, sizeof cause, "%s", quire_last_error());
        tell_notice(&members->unpacker->intake->job->options.listener,
                    NAME_FORMAT ": %s %s the name of an earlier one, as " NAME_FORMAT
                                " does; all are indexed, and the name stands for the last",
                    NAME_ARGUMENTS(members->archive->name), count_label(members->repeated).text,
                    members->repeated == 1 ? "member has" : "members have", NAME_ARGUMENTS(first));
        quire_set_last_error(cause);
    }
    buffer_release(&members->name);
    buffer_release(&members->first_repeated);
    name_set_free(&members->names);
    return status;
}
