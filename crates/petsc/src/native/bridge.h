/* What the two halves of the bridge share. The bridge is in C because PETSc's and MPI's types and constants differ
 * between versions, and only their headers know them. */

#include <petscksp.h>

#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "ndfm needs a PETSc with real numbers in double precision"
#endif
#if PETSC_VERSION_LT(3, 18, 0)
#error "ndfm needs PETSc 3.18 or later"
#endif
_Static_assert(sizeof(PetscInt) == NDFM_INDEX_BYTES, "Rust's Index must be PetscInt");
