#include "tools/command/grep/palette.h"

#include <string.h>

#include "tools/command/cli/output.h"

static void apply(struct palette *palette, const char *name, const char *value, size_t length)
{
    static const char names[ROLES][3] = {"ms", "mc", "sl", "cx", "fn", "ln", "bn", "se"};
    palette->reverse |= memcmp(name, "rv", 2) == 0;
    palette->no_erase |= memcmp(name, "ne", 2) == 0;
    for (int role = 0; value && role < ROLES; role++) {
        if (memcmp(name, names[role], 2) == 0 ||
            (role <= ROLE_CONTEXT_MATCH && memcmp(name, "mt", 2) == 0)) {
            palette->colours[role].text = value;
            palette->colours[role].length = length;
        }
    }
}

static void apply_all(struct palette *palette, const char *setting)
{
    for (;;) {
        size_t name_length = strcspn(setting, ":=");
        const char *value = setting[name_length] == '=' ? setting + name_length + 1 : NULL;
        size_t length = value ? strspn(value, "0123456789;") : 0;
        const char *end = value ? value + length : setting + name_length;
        if ((*end && *end != ':') || (value && name_length == 0))
            return;
        if (name_length == 2)
            apply(palette, setting, value, length);
        if (!*end)
            return;
        setting = end + 1;
    }
}

void palette_init(struct palette *palette, const char *setting)
{
    *palette = (struct palette){0};
    apply_all(palette, "mt=01;31:fn=35:ln=32:bn=32:se=36");
    if (setting)
        apply_all(palette, setting);
}

void palette_begin(const struct palette *palette, enum role role)
{
    if (!palette_has(palette, role))
        return;
    out_text("\033[");
    out_bytes(palette->colours[role].text, palette->colours[role].length);
    out_text(palette->no_erase ? "m" : "m\033[K");
}

void palette_end(const struct palette *palette, enum role role)
{
    if (palette_has(palette, role))
        out_text(palette->no_erase ? "\033[m" : "\033[m\033[K");
}
