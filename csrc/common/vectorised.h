/* Compiles a kernel twice, portably and for AVX2, and chooses between them at run time.
 * Fused multiply-add stays off, so the two differ only in the order of their sums. */
#ifndef SUPNORM_VECTORISED_H
#define SUPNORM_VECTORISED_H

/* The module that includes the kernels defines it. */
extern int use_avx2;

#if defined(__GNUC__) && defined(__x86_64__)

static inline int has_avx2(void)
{
    return __builtin_cpu_supports("avx2") != 0;
}

/* `pass_on` is `return`, or nothing for a void function. The body follows the macro. */
#define VECTORISED(type, pass_on, name, parameters, arguments)                                     \
    __attribute__((always_inline)) static inline type name##_body parameters;                      \
    __attribute__((target("avx2"))) static type name##_avx2 parameters                             \
    {                                                                                              \
        pass_on name##_body arguments;                                                             \
    }                                                                                              \
    type name parameters                                                                           \
    {                                                                                              \
        if (use_avx2)                                                                              \
            pass_on name##_avx2 arguments;                                                         \
        else                                                                                       \
            pass_on name##_body arguments;                                                         \
    }                                                                                              \
    __attribute__((always_inline)) static inline type name##_body parameters

#else

static inline int has_avx2(void)
{
    return 0;
}

#define VECTORISED(type, pass_on, name, parameters, arguments) type name parameters

#endif
#endif
