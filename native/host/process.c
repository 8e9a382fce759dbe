/* What libgit2 asks about its process. There is no environment, user or working directory to tell of. */

#include "host/host.h"

HOST_IMPORT(random) void import_random(void *out, size_t size);

char *getenv(const char *name)
{
    (void)name;
    return NULL;
}

/* TypeScript makes every path absolute. */
char *getcwd(char *out, size_t size)
{
    return strncpy(out, "/", size);
}

int getentropy(void *out, size_t size)
{
    import_random(out, size);
    return 0;
}
