/* Every case is parsed whole and cut into pieces of several sizes, and must give one transcript. */
#include "tests/support/fixture.h"

#include <stdio.h>
#include <string.h>

#include "tools/lib/formats/records.h"

/* A record is "LINE[BYTES]" or "LINE=LABEL[BYTES]", and a fault is "!LINE " in place of "]". */
static bool note_begin(void *transcript, uint64_t line, const char *label)
{
    char text[1100];
    snprintf(text, sizeof text, "%d%s%s[", (int)line, label ? "=" : "", label ? label : "");
    return buffer_add_text(transcript, text);
}

static bool note_write(void *transcript, const void *bytes, size_t length)
{
    return buffer_add(transcript, bytes, length);
}

static bool note_end(void *transcript)
{
    return buffer_add_byte(transcript, ']');
}

static bool note_malformed(void *transcript, uint64_t line, const char *cause)
{
    char text[32];
    assert_true(strlen(cause) > 0);
    snprintf(text, sizeof text, "!%d ", (int)line);
    return buffer_add_text(transcript, text);
}

/* The start of a field but the first is "|NUMBER", and metadata is written as it is. */
static bool note_field(void *transcript, size_t number)
{
    return number == 0 || buffer_add(transcript, (char[]){'|', (char)('0' + number)}, 2);
}

static bool note_metadata(void *transcript, const uint8_t *metadata, size_t length)
{
    return buffer_add(transcript, metadata, length);
}

static void note_remark(void *transcript, uint64_t line, const char *text)
{
    (void)line, (void)text;
    buffer_add_byte(transcript, '?');
}

static const struct record_keys usual_keys = {(const char *[]){"t"}, 1, NULL, 0};
static const struct record_keys *keys = &usual_keys;

static struct buffer transcribe(const struct record_format *format, const void *bytes,
                                size_t length, size_t piece)
{
    static const struct record_sink sink = {note_begin, note_write,    note_end,   note_malformed,
                                            note_field, note_metadata, note_remark};
    struct buffer transcript = {0};
    struct record_parser *parser = record_parser_new(format, keys, &sink, &transcript);
    assert_non_null(parser);
    for (size_t done = 0; done < length; done += piece)
        assert_true(record_parser_feed(parser, (const char *)bytes + done,
                                       length - done < piece ? length - done : piece));
    assert_true(record_parser_finish(parser));
    record_parser_free(parser);
    buffer_text(&transcript);
    return transcript;
}

static void check_bytes(const struct record_format *format, const void *bytes, size_t length,
                        const char *expected)
{
    static const size_t pieces[] = {1, 2, 7, 100000};
    for (size_t i = 0; i < sizeof pieces / sizeof *pieces; i++) {
        struct buffer transcript = transcribe(format, bytes, length, pieces[i]);
        assert_string_equal(transcript.bytes, expected);
        buffer_release(&transcript);
    }
}
#define CHECK(format, literal, expected)                                                           \
    check_bytes(&(format), literal, sizeof(literal) - 1, expected)

static void lines(void **state)
{
    (void)state;
    CHECK(lines_format, "", "");
    CHECK(lines_format, "a\n\n b \r\n\r\nc\rd\r\r\ne", "1[a]3[ b ]5[c\rd\r]6[e]");
    CHECK(lines_format, "\xEF\xBB\xBFz\r", "1[z]");
    CHECK(lines_format, "\xFF\xFEz\0\r\0\n\0\x3D\xD8\x00\xDE", "1[z]2[\xF0\x9F\x98\x80]");
    CHECK(lines_format, "\0w\0x\0\n\0y", "1[wx]2[y]");
    CHECK(lines_format, "\xFF\xFEz\0y", "1[z!1 ");
    CHECK(lines_format, "\xFF\xFE\0\0z\0\0\0", "!1 ");
    CHECK(nul_separated_format, "\xFF\xFEz\r\n\0\0y", "1[\xFF\xFEz\r\n]3[y]");
}

static void pizza_and_chili(void **state)
{
    (void)state;
    CHECK(patterns_format, "# number=2 length=3 file=x forbidden=\n\r\nab\n\n", "0[\r\na]0[b\n\n]");
    CHECK(patterns_format, "# number=1 length=1 file=x\na\n", "0[a]");
    CHECK(patterns_format, "# number=0 length=9 file=x\n", "");
    CHECK(patterns_format, "# number=2 length=2 file=x\nabc", "0[ab]0[c!1 ");
    CHECK(patterns_format, "# number=1 length=2 file=x\nabc", "0[ab]!1 ");
    CHECK(patterns_format, "# number=1 length=0 file=x\n", "!1 ");
    CHECK(patterns_format, "\xEF\xBB\xBF# number=1 length=1 file=x\na", "!1 ");
    CHECK(patterns_format, "# number=seven\nb", "1[# number=seven]2[b]");
}

static void json_strings(void **state)
{
    (void)state;
    CHECK(jsonl_format, "{\"t\":\"a\\n\\\"\\\\\\/\\u00E9\"}", "1[a\n\"\\/\xC3\xA9]");
    CHECK(jsonl_format, "{\"t\":\"\\ud83d\\ude00\"}", "1[\xF0\x9F\x98\x80]");
    CHECK(jsonl_format, "{\"t\":\"\\ud83dz\\ude00\\ud83d\"}",
          "1[\xEF\xBF\xBDz\xEF\xBF\xBD\xEF\xBF\xBD]");
    CHECK(jsonl_format, "{\"tt\":\"x\",\"\":\"y\",\"t\\u0000\":1,\"\\u0074\":\"\"}", "1[]");
    CHECK(jsonl_format,
          "\r\n {\"a\" : [1,-0.5e+10,{\"t\":null},[],{}],\"t\" : \"z\",\"n\":NaN} \r\n", "2[z]");
    CHECK(jsonl_format, "{\"n\":123456789012345678901234567890.12345678901234567890,\"t\":\"z\"}",
          "1[z]");
}

static void malformed_json(void **state)
{
    static const char *const faults[] = {
        "[]",
        "{}",
        "{\"t\":1}",
        "{\"t\":null}",
        "{\"a\":1,}",
        "{\"a\" 1}",
        "{a:1}",
        "{\"a\":[1}}",
        "{\"a\":01,",
        "{\"a\":1.,",
        "{\"a\":tru,",
        "{\"a\":\"\\x\"",
        "{\"a\":\"b",
        "{\"a\":",
        "{\"a\":[1,],",
        "{\"a\":\"\t\"",
        "{\"a\":\"\\u12g4\"",
        "{\"a\":1e,",
    };
    (void)state;
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        /* With the field after the fault, only the fault can keep the line from being a record. */
        const char *field =
            faults[i][strlen(faults[i]) - 1] == ',' ? "\"t\":\"y\"}" : ",\"t\":\"y\"}";
        char text[100];
        int length = snprintf(text, sizeof text, "%s%s\n{\"t\":\"z\"}", faults[i], field);
        check_bytes(&jsonl_format, text, length, "!1 2[z]");
    }
    CHECK(jsonl_format, "{}", "!1 ");
    CHECK(jsonl_format, "{\"t\":\"y\",\"t\":\"z\"}", "1[y!1 ");
    CHECK(jsonl_format, "{\"t\":\"y\"}{\"t\":\"z\"}", "1[y!1 ");
    CHECK(jsonl_format, "{\"t\":\"y\"", "1[y!1 ");

    char deep[5000] = "{\"a\":";
    memset(deep + strlen(deep), '[', 4000);
    check_bytes(&jsonl_format, deep, strlen(deep), "!1 ");
}

static void fasta(void **state)
{
    (void)state;
    CHECK(fasta_format, ";c\n>a one\nAC GT\n\nac-*\n>b\n> c\r\nNN",
          "2=a[ACGTac-*{\"description\":\"one\"}]6=b[]7=c[NN]");
    CHECK(fasta_format, ">a\rAC\rGT\r>\rT\r>z", "1=a[ACGT]4[T]6=z[]");
    CHECK(fasta_format, "AC\nGT\n>a\nT", "!1 3=a[T]");
    CHECK(fasta_format, ">a\nAC>b\nGT\n>c\nT", "1=a[AC!2 4=c[T]");
}

static void fastq(void **state)
{
    (void)state;
    CHECK(fastq_format, "@a\nAC\n+\n@+\n\n@b  x\t\"y \r\nG\r\n+b\r\n>",
          "1=a[AC]6=b[G{\"description\":\"x\\u0009\\\"y\"}]");
    CHECK(fastq_format, "@a\nAC\nGT\n+\nII\n@I\n@b\n\n+\n\n@c\nA\n+\nI\n", "1=a[ACGT]7=b[]11=c[A]");
    CHECK(fastq_format, "@a\nACG\n+\nII\n@b\nA\n+\nI", "1=a[ACG!5 5=b[A]");
    CHECK(fastq_format, "@a\nA\n+\nII\n@b\nA\n+\nI", "1=a[A!4 5=b[A]");
    CHECK(fastq_format, "@a\nA\n@b\nA\n+\nI\nII\n", "1=a[A!3 3=b[A]!7 ");
    CHECK(fastq_format, "@a\nAC\n+\nI", "1=a[AC!4 ");
    CHECK(fastq_format, "@a\nAC", "1=a[AC!2 ");
    CHECK(fastq_format, ">a\nAC\n", "!1 ");
}

static void json_paths(void **state)
{
    (void)state;
    keys = &(struct record_keys){(const char *[]){"a.b", "c.1.d"}, 2, NULL, 0};
    CHECK(jsonl_format, "{\"c\":[{\"d\":\"n\"},{\"d\":\"y\"}],\"b\":\"n\",\"a\":{\"b\":\"x\"}}",
          "1[|1yx]");
    CHECK(jsonl_format, "{\"a\":{\"x\":{\"b\":\"n\"}},\"c\":{\"1\":{\"d\":\"y\"}}}", "1[|1y]!1 ");
    CHECK(jsonl_format, "{\"a\":[\"b\"],\"c\":[0,{\"d\":7}]}", "!1 !1 ");
    keys = &(struct record_keys){(const char *[]){"a.b"}, 1, NULL, 0};
    CHECK(jsonl_format, "{\"a.b\":\"x\",\"a\":{\"b\":\"n\"}}", "1[x]");
    CHECK(jsonl_format, "{\"a\":{\"b\":\"x\",\"b\":\"y\"}}", "1[x!1 ");
    keys = &usual_keys;
}

static void json_metadata(void **state)
{
    (void)state;
    keys =
        &(struct record_keys){(const char *[]){"t"}, 1, (const char *[]){"n", "m.u", "m", "t"}, 4};
    CHECK(jsonl_format,
          "{\"m\": {\"u\" : [1, \"a \\\" NaN\xFF\"],\t\"v\":-Infinity} ,\"t\":\"x\",\"n\":-1e3}",
          "1[x{\"n\":-1e3,\"m.u\":[1,\"a \\\" NaN\xEF\xBF\xBD\"],"
          "\"m\":{\"u\":[1,\"a \\\" NaN\xEF\xBF\xBD\"],\"v\":null},\"t\":\"x\"}]");
    keys = &(struct record_keys){(const char *[]){"t"}, 1, (const char *[]){"n", "typo"}, 2};
    CHECK(jsonl_format, "{\"n\":1,\"t\":\"x\",\"n\":{} }\n{\"n\":[2\n{\"t\":\"y\"}",
          "1[x{\"n\":{}}]!2 3[y]?");

    struct buffer large = {0};
    buffer_add_text(&large, "{\"t\":\"x\",\"n\":\"");
    while (large.length < QUIRE_MAX_METADATA + 100)
        buffer_add_text(&large, "0123456789");
    buffer_add_text(&large, "\"}\n{\"t\":\"y\",\"n\":0,\"typo\":1}");
    check_bytes(&jsonl_format, large.bytes, large.length, "1[x!1 2[y{\"n\":0,\"typo\":1}]");
    buffer_release(&large);
    keys = &usual_keys;
}

static void sequences_among_patterns(void **state)
{
    static const struct {
        const char *name, *text;
        const struct record_format *format;
        bool doubtful;
    } cases[] = {
        {"p", ">probe\nacg\nTAC\n", &fasta_format, false},
        {"p", ">protein x\nMKVLEH*\n", &fasta_format, false},
        {"p", "\xEF\xBB\xBF@r\r\nmk\r\n+\r\nII\r\n", &fastq_format, false},
        {"p", ">flawed\nACGTACGTACGTACGT1\n", &fasta_format, false},
        {"p.FA.gz", ">words\nhello\n", &fasta_format, false},
        {"p", ">words\nhello\n", NULL, true},
        {"p", ">>=\n>=\n", NULL, false},
        {"p", "@param\n@return\n", NULL, false},
        {"p", "@cat\ntag\n", NULL, false},
        {"p.fa", "ACGT\n>a\nAC\n", NULL, false},
    };
    (void)state;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        bool doubtful;
        assert_ptr_equal(sequence_format_of(cases[i].name, (const uint8_t *)cases[i].text,
                                            strlen(cases[i].text), true, &doubtful),
                         cases[i].format);
        assert_int_equal(doubtful, cases[i].doubtful);
    }
}

/* Inputs longer than the start that is held back, mostly well formed, in UTF-8 and UTF-16. */
static void cuts_and_encodings_make_no_difference(void **state)
{
    static const struct record_format *const formats[] = {&lines_format, &jsonl_format,
                                                          &fasta_format};
    static const char *const parts[] = {
        "\n{\"t\":\"caf\xC3\xA9 \\ud83d\\ude00\\n\",\"n\":[1.5,true]}\r\n",
        "\n>id x\r\nACGT",
        "\r",
        "\n",
        "GATTACA",
        "\"",
        "\\",
        "{",
        "\xF0\x9F\x98\x80",
        " "};
    (void)state;
    for (uint64_t seed = 0; seed < 300; seed++) {
        uint64_t random = seed;
        struct buffer text = {0};
        struct buffer wide = {0};
        while (text.length < 2000)
            buffer_add_text(&text, parts[random_below(&random, sizeof parts / sizeof *parts)]);
        buffer_add_text(&wide, "\xFE\xFF");
        assert_true(encoding_from_utf8(QUIRE_DOCUMENT_UTF16BE, text.bytes, text.length, &wide));

        const struct record_format *format = formats[seed % 3];
        struct buffer whole = transcribe(format, text.bytes, text.length, text.length);
        check_bytes(format, text.bytes, text.length, (const char *)whole.bytes);
        check_bytes(format, wide.bytes, wide.length, (const char *)whole.bytes);
        buffer_release(&whole);
        buffer_release(&wide);
        buffer_release(&text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lines),
        cmocka_unit_test(pizza_and_chili),
        cmocka_unit_test(json_strings),
        cmocka_unit_test(malformed_json),
        cmocka_unit_test(fasta),
        cmocka_unit_test(fastq),
        cmocka_unit_test(json_paths),
        cmocka_unit_test(json_metadata),
        cmocka_unit_test(sequences_among_patterns),
        cmocka_unit_test(cuts_and_encodings_make_no_difference),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
