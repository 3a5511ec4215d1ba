/* Asks for memory that will soon be read, where the processor would not guess so. */
#ifndef SUPNORM_PREFETCH_H
#define SUPNORM_PREFETCH_H

#if defined(__GNUC__)
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define PREFETCH(address) (void)(address)
#endif

#endif
