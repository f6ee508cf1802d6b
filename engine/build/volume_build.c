#include "engine/build/volume_build.h"

#include <inttypes.h>
#include <xxhash.h>

#include "engine/index/joining.h"
#include "layout/file/segment_file.h"
#include "layout/text/line_table.h"

/* The text is gone through in blocks of one ESCAPE_STEP, and reported on every so many. */
enum {
    BLOCK = ESCAPE_STEP,
    BLOCKS_PER_REPORT = 256
};

/* The part of a segment's progress bar that comes before the kind's. */
#define OWN_SHARE 0.02

struct volume_work {
    struct setup *setup;
    struct spool *spool;
    struct pool pool;
    struct segment_writer *out;
    struct sorter names;
    struct joining joining;
    struct section_writer *joining_section;
    struct scratch *escaped;
    uint64_t escaped_length;
    uint64_t histogram[256];
    uint64_t recipe;
};

static void add_to_recipe(struct volume_work *work, const void *bytes, size_t length)
{
    work->recipe = XXH3_64bits_withSeed(bytes, length, work->recipe);
}

static int write_documents(struct volume_work *work)
{
    struct spool *spool = work->spool;
    struct spool_reader reader;
    struct doc_table_writer table;
    TRY(spool_reader_init(&reader, spool, &work->pool));
    TRY(doc_table_begin(&table, work->out, spool->pieces, spool_length(spool),
                        scratch_written(&spool->log), &work->names));
    for (uint64_t i = 0; i < spool->pieces; i++) {
        TRY(spool_reader_next(&reader));
        TRY(doc_table_put(&table, reader.entry.length, reader.record, reader.entry.record_size,
                          reader.entry.ends));
        add_to_recipe(work, &reader.entry, sizeof reader.entry);
        add_to_recipe(work, reader.record, reader.entry.record_size);
    }
    return doc_table_end(&table);
}

/* A pass over the text that knows where the separators are. */
struct text_pass {
    struct spool_reader reader;
    uint64_t separator_at; /* the next; the text's length after the last */
    uint8_t *block, *escaped;
};

/* Puts the separators in a block, and says whether that changed it. Also escapes it, if need be. */
static int join_block(struct volume_work *work, struct text_pass *pass, uint64_t start,
                      size_t length, bool *changed)
{
    const struct joining *joining = &work->joining;
    size_t done = 0, escaped = 0;
    for (*changed = false; done < length;) {
        size_t stop = min_u64(length, pass->separator_at - start);
        if (joining->escaped)
            escaped +=
                joining_escape(joining, pass->block + done, stop - done, pass->escaped + escaped);
        if ((done = stop) == length)
            break;
        *changed |= pass->block[done] != joining->separator;
        pass->block[done++] = joining->separator;
        if (joining->escaped)
            pass->escaped[escaped++] = joining->separator;
        TRY(spool_reader_next(&pass->reader));
        pass->separator_at += pass->reader.entry.length + 1;
    }
    if (!joining->escaped)
        return 0;
    section_put_u64(work->joining_section, work->escaped_length);
    work->escaped_length += escaped;
    return scratch_write(work->escaped, work->escaped_length - escaped, pass->escaped, escaped);
}

/* Makes the string that the kind will index, and the table of lines. */
static int prepare_text(struct volume_work *work)
{
    struct setup *setup = work->setup;
    struct scratch *text = work->spool->text.file;
    struct text_pass pass;
    struct line_table_writer lines = {.empty = true};
    POOL_NEW(&work->pool, pass.block, 3 * BLOCK);
    pass.escaped = pass.block + BLOCK;
    TRY(spool_reader_init(&pass.reader, work->spool, &work->pool));
    TRY(spool_reader_next(&pass.reader));
    pass.separator_at = pass.reader.entry.length;
    if (work->joining.escaped)
        TRY(scratch_open(setup->scratch, &work->escaped));
    if (!setup->traits.count_only)
        TRY(line_table_begin(&lines, work->out, setup->traits.line_step, work->histogram['\n']));

    for (uint64_t start = 0, total = spool_length(work->spool); start < total; start += BLOCK) {
        size_t length = min_u64(BLOCK, total - start);
        bool changed;
        if (start / BLOCK % BLOCKS_PER_REPORT == 0)
            TRY(progress_report(progress_span(setup_progress(setup), 0, OWN_SHARE),
                                "joining documents", start, total));
        TRY(scratch_read(text, start, pass.block, length));
        TRY(join_block(work, &pass, start, length, &changed));
        if (changed)
            TRY(scratch_write(text, start, pass.block, length));
        line_table_put(&lines, pass.block, length);
        add_to_recipe(work, pass.block, length);
    }
    return lines.section ? line_table_end(&lines) : 0;
}

static int write_own_sections(struct volume_work *work, uint64_t dictionary_limit)
{
    const struct setup *setup = work->setup;
    /* The limit only by its magnitude, since it follows the memory that happens to be free. */
    const uint64_t terms[] = {setup->options.page_size, bit_length(dictionary_limit)};
    add_to_recipe(work, QUIRE_VERSION, sizeof QUIRE_VERSION);
    add_to_recipe(work, setup->kind->name, strlen(setup->kind->name));
    add_to_recipe(work, setup->values, sizeof setup->values);
    add_to_recipe(work, terms, sizeof terms);

    memcpy(work->histogram, work->spool->histogram, sizeof work->histogram);
    work->joining = joining_choose(work->histogram, work->spool->pieces, setup->traits.count_only);
    TRY(section_write_facts(work->out, OPTIONS_SECTION, JOINING_VERSION, setup->values,
                            KIND_OPTIONS));
    TRY(write_documents(work));
    sorter_clear(&work->names);
    TRY(section_begin(work->out, JOINING_SECTION, JOINING_VERSION, 8, SECTION_TWICE | SECTION_TEXT,
                      &work->joining_section));
    joining_set_facts(&work->joining, work->joining_section);
    TRY(prepare_text(work));
    pool_clear(&work->pool);
    return section_end(work->joining_section);
}

static int build(struct volume_work *work, struct target *target, uint64_t dictionary_limit,
                 struct volume_entry *entry)
{
    struct setup *setup = work->setup;
    uint32_t page_size = (uint32_t)setup->options.page_size;
    TRY(segment_writer_open(target->folder, page_size, setup->scratch, &work->out));
    TRY(write_own_sections(work, dictionary_limit));
    segment_writer_set_parity(work->out, setup->parity);
    work->recipe = leftovers_recipe(target, work->recipe);
    if (leftovers_take(target, page_size, work->recipe, entry)) {
        setup_notice(setup, "resuming: segment %" PRIu64 " is already built",
                     setup->segments_done + 1);
        return 0;
    }

    struct job job = {
        .text = work->escaped ? work->escaped : work->spool->text.file,
        .length = work->joining.indexed_length,
        .histogram = work->histogram,
        .options = setup->values,
        .pool = &work->pool,
        .threads = setup->options.threads,
        .scratch = setup->scratch,
        .out = work->out,
        .progress = progress_span(setup_progress(setup), OWN_SHARE, 1),
        .dictionary_limit = dictionary_limit,
    };
    if (job.length)
        TRY(setup->kind->build(&job));
    pool_clear(&work->pool);
    section_set_fact(work->joining_section, FACT_DICTIONARY_BYTES, job.dictionary_bytes);
    entry->dictionary_bytes = job.dictionary_bytes;
    TRY(progress_report(job.progress, "syncing", 1, 1));
    return segment_writer_finish(work->out, work->recipe, &entry->address);
}

int volume_build(struct setup *setup, struct target *target, struct spool *spool,
                 uint64_t dictionary_limit, struct volume_entry *entry)
{
    struct volume_work work = {.setup = setup, .spool = spool};
    pool_init(&work.pool, setup_pool_limit(setup));
    sorter_init(&work.names, work.pool.limit / 2, setup->scratch);
    *entry = (struct volume_entry){.length = spool_length(spool),
                                   .pieces = spool->pieces,
                                   .head_offset = spool->head_offset,
                                   .head_lines = spool->head_lines};
    setup->bytes_waiting = entry->length;
    int code = build(&work, target, dictionary_limit, entry);
    segment_writer_close(work.out);
    scratch_close(work.escaped);
    sorter_clear(&work.names);
    pool_clear(&work.pool);
    return code;
}
