/* What the files of the bridge share. The bridge is in C because PETSc's and MPI's types and constants differ between
 * versions, and only their headers know them. */

#include <petscksp.h>

#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "ndfm needs a PETSc with real numbers in double precision"
#endif
#if PETSC_VERSION_LT(3, 18, 0)
#error "ndfm needs PETSc 3.18 or later"
#endif
_Static_assert(sizeof(PetscInt) == NDFM_INDEX_BYTES, "Rust's Index must be PetscInt");

/* `Kind` in operator.rs. */
typedef enum { MATRIX, WITH_ISOTROPIC_BAND, MEMBERS, RESPONSES } Kind;

/* `System` in operator.rs. */
typedef struct {
  int is_shared;
  PetscInt first_row, row_count;
  PetscInt first_group, group_count;
  PetscInt local_count;
  const PetscInt *numbers;
  PetscInt band_count;
  const PetscInt *band;
  void *source;
  PetscInt (*row)(void *source, Kind kind, PetscInt place, const PetscInt **columns, const double **values);
  void (*multiply)(void *source, const double *x, double *product);
} System;

static inline MPI_Comm ranks_of(const System *system) { return system->is_shared ? PETSC_COMM_WORLD : PETSC_COMM_SELF; }

/* Makes a call with some options in place of the process's, and returns its status. */
#define RETURN_WITH_OPTIONS(options, call) \
  do {                                     \
    PetscCall(PetscOptionsPush(options));  \
    int status = call;                     \
    PetscCall(PetscOptionsPop());          \
    return status;                         \
  } while (0)

/* matrices.c */
PetscErrorCode ndfm_create_matrix(const System *system, Kind kind, Mat *matrix);
PetscErrorCode ndfm_create_fetch(const System *system, Vec whole, Vec *local, VecScatter *fetch);

/* blocks.c */
PetscErrorCode ndfm_wrap_in_band(const System *system, KSP ksp);
PetscErrorCode ndfm_wrap_in_deflation(const System *system, KSP ksp);

/* options.c */
PetscErrorCode ndfm_read_options(KSP ksp);
