/* Stand-ins for what the C tests use and other systems lack. */

/* Only glibc has feenableexcept. This unmasks invalid operations, division by zero, overflow and underflow. */
#ifdef __SSE2__
#define feenableexcept(which) __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() & ~0xe80u)
#else
#define feenableexcept(which) ((void)0)
#endif

/* Windows has no alarm, but the whole run under wine has a time limit. */
#ifdef _WIN32
#define alarm(seconds) ((void)(seconds))
#endif
