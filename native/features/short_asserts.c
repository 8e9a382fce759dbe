#include <git2_util.h>

void assertion_failed(int error_class)
{
    git_error_set_str(error_class, "a check inside libgit2 failed");
}
