/*
 * libgit2's assertions, which still fail the call but do not quote their expressions. That makes the binary smaller.
 * wasm-build.sh includes this first in each file, and the guard keeps libgit2's own definitions out.
 */
#define INCLUDE_assert_safe_h__

void assertion_failed(int error_class);

#define GIT_ASSERT__WITH_CLEANUP(expr, error_class, cleanup)                                                           \
    do {                                                                                                               \
        if (!(expr)) {                                                                                                 \
            assertion_failed(error_class);                                                                             \
            cleanup;                                                                                                   \
        }                                                                                                              \
    } while (0)

#define GIT_ASSERT_WITH_CLEANUP(expr, cleanup) GIT_ASSERT__WITH_CLEANUP(expr, GIT_ERROR_INTERNAL, cleanup)
#define GIT_ASSERT_WITH_RETVAL(expr, result) GIT_ASSERT_WITH_CLEANUP(expr, return result)
#define GIT_ASSERT_ARG_WITH_RETVAL(expr, result) GIT_ASSERT__WITH_CLEANUP(expr, GIT_ERROR_INVALID, return result)
#define GIT_ASSERT(expr) GIT_ASSERT_WITH_RETVAL(expr, -1)
#define GIT_ASSERT_ARG(expr) GIT_ASSERT_ARG_WITH_RETVAL(expr, -1)
