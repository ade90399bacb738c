/* Which of the built kernels this CPU can run. Compiled for the oldest CPU of its kind. */
#ifdef _WIN32
__declspec(dllexport)
#endif
int is_x86_64_v3(void);

#if defined(__x86_64__) || defined(_M_X64)

enum { EAX, EBX, ECX, EDX };

#ifdef _MSC_VER
#include <intrin.h>
static void ask(unsigned leaf, unsigned answer[4]) { __cpuidex((int *)answer, (int)leaf, 0); }
static unsigned saved_state(void) { return (unsigned)_xgetbv(0); }
#else
#include <cpuid.h>
static void ask(unsigned leaf, unsigned answer[4]) {
    __cpuid_count(leaf, 0, answer[EAX], answer[EBX], answer[ECX], answer[EDX]);
}
static unsigned saved_state(void) {
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

static int has_all(unsigned leaf, int part, unsigned wanted) {
    unsigned answer[4];
    ask(leaf & 0x80000000u, answer); /* the last leaf of this range that the CPU knows */
    if (answer[EAX] < leaf) return 0;
    ask(leaf, answer);
    return (answer[part] & wanted) == wanted;
}

/* The features of the x86-64 psABI's level 3, by their bits in Intel's description of CPUID. */
int is_x86_64_v3(void) {
    enum { SSE3 = 1 << 0, SSSE3 = 1 << 9, FMA = 1 << 12, CMPXCHG16B = 1 << 13, SSE4_1 = 1 << 19, SSE4_2 = 1 << 20 };
    enum { MOVBE = 1 << 22, POPCNT = 1 << 23, OSXSAVE = 1 << 27, AVX = 1 << 28, F16C = 1 << 29 };
    enum { BMI = 1 << 3, AVX2 = 1 << 5, BMI2 = 1 << 8, LAHF = 1 << 0, LZCNT = 1 << 5, SSE_AND_AVX_STATE = 6 };
    const unsigned level_2 = SSE3 | SSSE3 | SSE4_1 | SSE4_2 | POPCNT | CMPXCHG16B;
    return has_all(1, ECX, level_2 | AVX | FMA | F16C | MOVBE | OSXSAVE) && has_all(7, EBX, AVX2 | BMI | BMI2) &&
           has_all(0x80000001u, ECX, LAHF | LZCNT) &&
           (saved_state() & SSE_AND_AVX_STATE) == SSE_AND_AVX_STATE; /* does the system save the wide registers? */
}

#else
int is_x86_64_v3(void) { return 0; }
#endif
