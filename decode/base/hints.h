/* What the compiler cannot know of the way that a frame takes. None changes a result. */
#ifndef RTU_HINTS_H
#define RTU_HINTS_H

/* A healthy bus seldom gets here, so the ways to this function are laid aside. */
#define RTU_SELDOM __attribute__((cold, noinline))
/* Compiles all that a function calls into it, where that folds under the arguments that it gives.
 */
#define RTU_IN_ONE_PIECE __attribute__((flatten))
/* Stays a function of its own even there. */
#define RTU_APART __attribute__((noinline))

#endif
