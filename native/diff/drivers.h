/* The `diff` drivers that need no configuration. */
#pragma once

/* The lines of a driver's `xfuncname`, or NULL. `flags` gets what regcomp needs beyond REG_EXTENDED. */
const char *drivers_find(int *flags, const char *name);
