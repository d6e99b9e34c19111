// volcut: certified convex optimisation from an oracle.
//
// Start at volcut_minimize, or at volcut_solver_init to keep your own loop. These conventions hold throughout.
//
// Errors. A function that returns int32_t returns a negative VOLCUT_ERROR_* code if it refuses the call, and otherwise
//   VOLCUT_OK unless it says more. How a run ended is a VOLCUT_STATUS_* code in its result, never an error. An
//   `error_index` names the variable, row, part or agent at fault, counted from 0, or is -1. Later releases may add codes.
//
// Pointers. None may be NULL unless its description says so or its array is empty. NULL options mean the defaults.
//   Vectors have n entries and matrices are dense and row-major, unless described otherwise.
//
// Structs. Zero a struct and set its `struct_size` to its sizeof, for outputs too. Options are the exception: begin
//   with their *_init function, which fills in the defaults. Structs only ever grow at the end, so a program keeps working
//   with every later library. An earlier library accepts a longer input as long as the fields it does not know are zero.
//
// Memory. The library never allocates, prints or keeps global state. Ask for a workspace size, then pass that many bytes
//   with any alignment and content, overlapping no other argument. A handle lives inside its workspace and needs no
//   destructor. It is valid until the workspace is freed, overwritten or given to another call, and it does not follow
//   a copy of the workspace.
//
// Threads. Different workspaces are independent, on several threads or nested in one another's callbacks. A handle may
//   pass between threads, but only one may use it at a time.
//
// Callbacks. They must not throw through the library (volcut.hpp sees to that). All but volcut_interrupt run on the
//   caller's thread. The pointers that they receive are valid only until they return.
//
// Floating point. On x86 and ARM the library computes with no traps, rounding to nearest and subnormal numbers, whatever
//   the caller has set. Callbacks run with the caller's settings, and the library raises none of the caller's exception
//   flags. On other processors, call it with the default settings. Results may hold infinities and quiet NaNs.

// The version of this header. volcut_version gives the library's.
#define VOLCUT_VERSION_MAJOR @MAJOR@
#define VOLCUT_VERSION_MINOR @MINOR@
#define VOLCUT_VERSION_PATCH @PATCH@
#define VOLCUT_VERSION (VOLCUT_VERSION_MAJOR * 1000000L + VOLCUT_VERSION_MINOR * 1000L + VOLCUT_VERSION_PATCH)

// A constant expression that is at least volcut_workspace_size(n, options) in this and every later release, unless the
// options set `max_rows`, `max_working_set` or VOLCUT_LEVERAGE_LAYERED. It has 64 bits, so that too large an array fails
// to compile. It does not cover a problem with `parts` or known terms.
#define VOLCUT_WORKSPACE_BOUND(n) ((256ULL * (n) + 4096ULL) * (n) + 24576ULL)
