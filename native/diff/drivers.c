#include "diff/drivers.h"
#include "engine/engine.h"

#include <regex.h>
#include <userdiff.h>

/* A heading is the first group, which here is the line without its indentation. */
#define LINE(start) "^\\s*(" start ".*)"
/* Any number of these words. */
#define AFTER(words) "((" words ")\\s+)*"
#define UNLESS(pattern) "!" pattern "\n"

/* Those that libgit2 lacks, or has in a form that misses much of today's language. */
static const struct {
    const char *name, *patterns;
} own[] = {
    {"bash", LINE("([a-zA-Z_]\\w*\\s*\\(\\s*\\)|function\\s+[a-zA-Z_]\\w*(\\s|\\(\\s*\\)|$))")},
    {"css", UNLESS("[;:]\\s*$") "^[#.@:[]?\\w.*"},
    {"elixir", LINE("(test|def(p|module|protocol|impl|macro)?)\\s")},
    {"golang", LINE("func") "\n^\\s*(type\\s.*(interface|struct)\\s*\\{?)"},
    {"html", LINE("<[hH][1-6](\\s.*)?>")},
    {"ini", "^\\s*\\[[^]]+]"},
    {"java", UNLESS("^\\s*(if|for|do|while|switch|catch|return|throw|new|instanceof)")
                 LINE(AFTER("[-a-z]+") "(class|interface|record|enum)\\s") "\n"
                                                                           "^\\s*(([a-zA-Z_<&][][[:alnum:]_<>,.?&]*\\s+"
                                                                           ")+[a-zA-Z_]\\w*\\s*\\([^;]*)$"},
    {"kotlin", LINE(AFTER("[a-z]+") "(class|interface|fun)\\s")},
    {"markdown", "^ ? ? ?#{1,6}\\s.*"},
    {"php", LINE(AFTER("abstract|final|static|private|protected|public") "function") "\n" LINE(
                AFTER("abstract|final") "(class|enum|interface|trait)")},
    {"python", LINE("(class|def|async\\s+def)\\s")},
    {"r", LINE("[a-zA-Z][[:alnum:]_.]*\\s*(=|<-)\\s*function")},
    {"rust", UNLESS(";") LINE("(pub(\\(.+\\))?\\s+)?((const|unsafe|async|extern\\s+\".+\")\\s+)?"
                              "(fn|impl|trait|struct|enum|union|mod|macro_rules!)(\\s|<)")},
};

const char *drivers_find(int *flags, const char *name)
{
    const char *found = NULL;

    *flags = 0;
    for (size_t i = 0; i < ARRAY_SIZE(own); i++)
        if (!strcmp(own[i].name, name))
            return own[i].patterns;
    /* Unrolled, so that the table's patterns for words stay out of the binary. Git has no driver for JavaScript. */
#pragma clang loop unroll(full)
    for (size_t i = 0; i < ARRAY_SIZE(builtin_defs); i++) {
        git_diff_driver_definition each = builtin_defs[i];
        if (strcmp(each.name, "javascript") && !strcmp(each.name, name)) {
            *flags = each.flags ? REG_ICASE : 0;
            found = each.fns;
        }
    }
    return found;
}
