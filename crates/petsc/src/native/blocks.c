/* Exact solves for a few unknowns, before and after another preconditioner.
 *
 * Those unknowns are the band of the paper's scheme, or the common pressures of clusters and compartments. Either way a matrix Z
 * spreads their values over all unknowns, and the step is the same (Mandel's balancing, 1993). */

#include "bridge.h"

typedef struct {
  /* Z, and the system's matrix times Z. */
  Mat members, responses;
  /* For Z's transpose times that. */
  KSP exact;
  PC inner;
  /* These have an entry for each of the few, and the last one for each unknown. */
  Vec net, change, balanced;
} Block;

static PetscErrorCode apply(PC pc, Vec residual, Vec correction) {
  Block *block;
  PetscCall(PCShellGetContext(pc, &block));
  PetscCall(MatMultTranspose(block->members, residual, block->net));
  PetscCall(KSPSolve(block->exact, block->net, block->change));
  PetscCall(VecScale(block->change, -1.0));
  PetscCall(MatMultAdd(block->responses, block->change, residual, block->balanced));

  PetscCall(PCApply(block->inner, block->balanced, correction));

  PetscCall(MatMultTranspose(block->responses, correction, block->change));
  PetscCall(VecAXPY(block->net, -1.0, block->change));
  PetscCall(KSPSolve(block->exact, block->net, block->change));
  return MatMultAdd(block->members, block->change, correction, correction);
}

static PetscErrorCode view(PC pc, PetscViewer viewer) {
  Block *block;
  PetscCall(PCShellGetContext(pc, &block));
  PetscCall(KSPView(block->exact, viewer));
  return PCView(block->inner, viewer);
}

static PetscErrorCode destroy(PC pc) {
  Block *block;
  PetscCall(PCShellGetContext(pc, &block));
  PetscCall(MatDestroy(&block->members));
  PetscCall(MatDestroy(&block->responses));
  PetscCall(KSPDestroy(&block->exact));
  PetscCall(PCDestroy(&block->inner));
  PetscCall(VecDestroy(&block->net));
  PetscCall(VecDestroy(&block->change));
  PetscCall(VecDestroy(&block->balanced));
  return PetscFree(block);
}

/* Puts an empty block in place of a method's preconditioner, which becomes its inner one. */
static PetscErrorCode wrap(const System *system, KSP ksp, const char *name, Block **block) {
  Mat product, matrix;
  PC outer;
  PetscCall(KSPGetOperators(ksp, &product, &matrix));
  PetscCall(PCCreate(ranks_of(system), &outer));
  PetscCall(PCSetOperators(outer, product, matrix));
  PetscCall(PCSetType(outer, PCSHELL));
  PetscCall(PetscNew(block));
  PetscCall(PCShellSetName(outer, name));
  PetscCall(PCShellSetContext(outer, *block));
  PetscCall(PCShellSetApply(outer, apply));
  PetscCall(PCShellSetApplyTranspose(outer, apply));
  PetscCall(PCShellSetView(outer, view));
  PetscCall(PCShellSetDestroy(outer, destroy));
  PetscCall(KSPGetPC(ksp, &(*block)->inner));
  PetscCall(PetscObjectReference((PetscObject)(*block)->inner));
  PetscCall(KSPSetPC(ksp, outer));
  return PCDestroy(&outer);
}

/* Factors the few unknowns' own matrix, unless the options with this prefix say otherwise. */
static PetscErrorCode factor(const System *system, Block *block, const char *prefix) {
  Mat among;
  PC pc;
  PetscCall(MatCreateVecs(block->members, &block->net, &block->balanced));
  PetscCall(VecDuplicate(block->net, &block->change));
  PetscCall(MatTransposeMatMult(block->members, block->responses, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &among));
  PetscCall(MatProductClear(among));
  PetscCall(MatSetOption(among, MAT_SPD, PETSC_TRUE));
  PetscCall(KSPCreate(ranks_of(system), &block->exact));
  PetscCall(KSPSetOptionsPrefix(block->exact, prefix));
  PetscCall(KSPSetOperators(block->exact, among, among));
  PetscCall(MatDestroy(&among));
  PetscCall(KSPSetType(block->exact, KSPPREONLY));
  PetscCall(KSPGetPC(block->exact, &pc));
#ifdef PETSC_HAVE_MUMPS
  PetscCall(PCSetType(pc, PCCHOLESKY));
  PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
#else
  /* Each rank then factors all of it. */
  PetscCall(PCSetType(pc, system->is_shared ? PCREDUNDANT : PCLU));
#endif
  PetscCall(KSPSetFromOptions(block->exact));
  /* A factorization that failed would otherwise show only later, as an answer that is not a number. */
  PetscCall(PCSetErrorIfFailure(pc, PETSC_TRUE));
  return KSPSetUp(block->exact);
}

static PetscErrorCode has_any(const System *system, PetscInt own_count, int *any) {
  int has_own = own_count > 0;
  PetscCallMPI(MPI_Allreduce(&has_own, any, 1, MPI_INT, MPI_LOR, ranks_of(system)));
  return 0;
}

/* The columns of the identity matrix for the band's unknowns. */
static PetscErrorCode create_band_members(const System *system, Mat *members) {
  PetscInt first, *counts;
  PetscCall(PetscCalloc1(system->row_count, &counts));
  for (PetscInt place = 0; place < system->band_count; place++) counts[system->band[place] - system->first_row] = 1;
  PetscCall(MatCreateAIJ(ranks_of(system), system->row_count, system->band_count, PETSC_DETERMINE, PETSC_DETERMINE, 0,
                         counts, 0, NULL, members));
  PetscCall(PetscFree(counts));
  PetscCall(MatGetOwnershipRangeColumn(*members, &first, NULL));
  for (PetscInt place = 0; place < system->band_count; place++) {
    PetscCall(MatSetValue(*members, system->band[place], first + place, 1.0, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*members, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(*members, MAT_FINAL_ASSEMBLY);
}

/* The inner preconditioner is then built on the matrix with an isotropic band, and the true one is freed. */
PetscErrorCode ndfm_wrap_in_band(const System *system, KSP ksp) {
  int has_band;
  PetscCall(has_any(system, system->band_count, &has_band));
  if (!has_band) return 0;

  Block *block;
  Mat product, matrix;
  PetscCall(wrap(system, ksp, "the fractures' band, solved exactly", &block));
  PetscCall(KSPGetOperators(ksp, &product, &matrix));
  PetscCall(create_band_members(system, &block->members));
  PetscCall(MatMatMult(matrix, block->members, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &block->responses));
  PetscCall(MatProductClear(block->responses));
  PetscCall(KSPSetOperators(ksp, product, product));
  PetscCall(PCSetOperators(block->inner, NULL, NULL));
  PetscCall(factor(system, block, "band_"));

  PetscCall(ndfm_create_matrix(system, WITH_ISOTROPIC_BAND, &matrix));
  PetscCall(PCSetOperators(block->inner, matrix, matrix));
  PetscCall(MatDestroy(&matrix));
  return PCSetUp(block->inner);
}

PetscErrorCode ndfm_wrap_in_deflation(const System *system, KSP ksp) {
  int has_groups;
  PetscCall(has_any(system, system->group_count, &has_groups));
  if (!has_groups) return 0;

  Block *block;
  PetscCall(wrap(system, ksp, "the levels of clusters and compartments, solved exactly", &block));
  PetscCall(ndfm_create_matrix(system, MEMBERS, &block->members));
  PetscCall(ndfm_create_matrix(system, RESPONSES, &block->responses));
  PetscCall(factor(system, block, "levels_"));
  return PCSetUp(block->inner);
}
