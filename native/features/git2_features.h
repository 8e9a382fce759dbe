/* What libgit2's CMake would have found out about this platform. */
#ifndef INCLUDE_features_h__
#define INCLUDE_features_h__

#define GIT_ARCH_32 1
#define GIT_USE_NSEC 1
#define GIT_USE_STAT_MTIM 1
#define GIT_REGEX_REGCOMP 1
#define GIT_SHA1_COLLISIONDETECT 1
#define GIT_SHA256_BUILTIN 1
#define GIT_COMPRESSION_ZLIB 1
#define GIT_RAND_GETENTROPY 1
#define GIT_IO_POLL 1

#endif
