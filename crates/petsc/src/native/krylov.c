/* A Krylov method of PETSc's for rows that Rust holds. */

#include "bridge.h"

/* `Iterate` in krylov.rs. */
typedef struct {
  PetscInt number;
  double energy, lost, largest_change, largest_value;
} Iterate;

typedef int (*IsSolved)(void *test, const Iterate *iterate, const double *x, PetscInt count);

typedef struct {
  System system;
  PetscOptions options;
  KSP ksp;
  int measures_energy;
  Vec rhs, x, last_x, work, more_work;
  /* The values of the local unknowns, and the way to fetch them from their owners. */
  Vec local;
  VecScatter fetch;
  IsSolved is_solved;
  void *test;
} Solver;

static PetscErrorCode is_given(const char *option, PetscBool *given) {
  return PetscOptionsHasName(NULL, NULL, option, given);
}

static PetscErrorCode fetch_local(Solver *solver, Vec x) {
  PetscCall(VecScatterBegin(solver->fetch, x, solver->local, INSERT_VALUES, SCATTER_FORWARD));
  return VecScatterEnd(solver->fetch, x, solver->local, INSERT_VALUES, SCATTER_FORWARD);
}

static PetscErrorCode multiply(Mat shell, Vec x, Vec product) {
  Solver *solver;
  const double *from;
  double *to;
  PetscCall(MatShellGetContext(shell, &solver));
  PetscCall(fetch_local(solver, x));
  PetscCall(VecGetArrayRead(solver->local, &from));
  PetscCall(VecGetArrayWrite(product, &to));
  solver->system.multiply(solver->system.source, from, to);
  PetscCall(VecRestoreArrayWrite(product, &to));
  return VecRestoreArrayRead(solver->local, &from);
}

static PetscErrorCode create_vectors(Solver *solver) {
  const System *system = &solver->system;
  PetscCall(VecCreate(ranks_of(system), &solver->rhs));
  PetscCall(VecSetSizes(solver->rhs, system->row_count, PETSC_DETERMINE));
  PetscCall(VecSetType(solver->rhs, VECSTANDARD));
  PetscCall(VecDuplicate(solver->rhs, &solver->x));
  PetscCall(VecDuplicate(solver->rhs, &solver->last_x));
  PetscCall(VecDuplicate(solver->rhs, &solver->work));
  PetscCall(VecDuplicate(solver->rhs, &solver->more_work));
  return ndfm_create_fetch(system, solver->x, &solver->local, &solver->fetch);
}

/* The natural norm of conjugate gradients is the error's energy, if there is a preconditioner to give it that unit. */
static PetscErrorCode choose_test(Solver *solver) {
  const char *options[] = {"-ksp_rtol", "-ksp_atol", "-ksp_norm_type", "-ksp_convergence_test"};
  PetscBool is_cg, has_none, given;
  PC pc;
  PetscCall(KSPGetPC(solver->ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)solver->ksp, KSPCG, &is_cg));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCNONE, &has_none));
  solver->measures_energy = is_cg && !has_none;
  for (size_t option = 0; option < sizeof options / sizeof *options; option++) {
    PetscCall(is_given(options[option], &given));
    if (given) solver->measures_energy = 0;
  }
  return solver->measures_energy ? KSPSetNormType(solver->ksp, KSP_NORM_NATURAL) : 0;
}

static PetscErrorCode set_up(Solver *solver) {
  const System *system = &solver->system;
  const PetscInt rows = system->row_count;
  Mat product, matrix;
  PetscCall(create_vectors(solver));
  PetscCall(MatCreateShell(ranks_of(system), rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, solver, &product));
  PetscCall(MatShellSetOperation(product, MATOP_MULT, (void (*)(void))multiply));
  PetscCall(MatShellSetOperation(product, MATOP_MULT_TRANSPOSE, (void (*)(void))multiply));
  PetscCall(ndfm_create_matrix(system, MATRIX, &matrix));
  PetscCall(KSPCreate(ranks_of(system), &solver->ksp));
  PetscCall(KSPSetOperators(solver->ksp, product, matrix));
  PetscCall(MatDestroy(&product));
  PetscCall(MatDestroy(&matrix));
  PetscCall(ndfm_read_options(solver->ksp));
  PetscCall(choose_test(solver));

  /* The band only saves iterations, so it is left to the user's own choice. Without deflation, answers go wrong. */
  PetscBool has_own_choice;
  PetscCall(is_given("-pc_type", &has_own_choice));
  if (!has_own_choice) PetscCall(ndfm_wrap_in_band(system, solver->ksp));
  PetscCall(ndfm_wrap_in_deflation(system, solver->ksp));
  return KSPSetUp(solver->ksp);
}

int ndfm_solver_create(const System *system, const char *options, Solver **created) {
  PetscCall(PetscNew(created));
  Solver *solver = *created;
  solver->system = *system;
  PetscCall(PetscOptionsCreate(&solver->options));
  PetscCall(PetscOptionsInsertString(solver->options, options));
  RETURN_WITH_OPTIONS(solver->options, set_up(solver));
}

int ndfm_solver_measures_energy(Solver *solver) { return solver->measures_energy; }

static PetscErrorCode test_iterate(KSP ksp, PetscInt number, PetscReal norm, KSPConvergedReason *reason, void *context) {
  Solver *solver = context;
  *reason = PetscIsInfOrNanReal(norm) ? KSP_DIVERGED_NANORINF : norm == 0.0 ? KSP_CONVERGED_ATOL : KSP_CONVERGED_ITERATING;
  if (number == 0 || *reason != KSP_CONVERGED_ITERATING) return 0;

  Vec residual;
  Iterate iterate = {.number = number, .energy = norm * norm};
  const double *x;
  PetscCall(KSPBuildResidual(ksp, solver->work, solver->more_work, &residual));
  PetscCall(VecSum(residual, &iterate.lost));
  PetscCall(VecAXPY(solver->last_x, -1.0, solver->x));
  PetscCall(VecNorm(solver->last_x, NORM_INFINITY, &iterate.largest_change));
  PetscCall(VecNorm(solver->x, NORM_INFINITY, &iterate.largest_value));
  PetscCall(VecCopy(solver->x, solver->last_x));
  PetscCall(fetch_local(solver, solver->x));
  PetscCall(VecGetArrayRead(solver->local, &x));
  if (solver->is_solved(solver->test, &iterate, x, solver->system.local_count)) *reason = KSP_CONVERGED_RTOL;
  return VecRestoreArrayRead(solver->local, &x);
}

static PetscErrorCode set_values(Solver *solver, Vec vector, const double *values) {
  double *to;
  PetscCall(VecGetArrayWrite(vector, &to));
  PetscCall(PetscArraycpy(to, values, solver->system.row_count));
  return VecRestoreArrayWrite(vector, &to);
}

/* Sets the tolerance and the limit, unless the options do. No size of residual is small in itself: in SI units, 1e-50
 * may be all there is. */
static PetscErrorCode set_limits(Solver *solver, double tolerance, PetscInt limit) {
  PetscReal absolute = 0.0;
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-ksp_rtol", &tolerance, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-ksp_atol", &absolute, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-ksp_max_it", &limit, NULL));
  return KSPSetTolerances(solver->ksp, tolerance, absolute, PETSC_DEFAULT, limit);
}

static PetscErrorCode solve(Solver *solver, const double *rhs, double *x, double tolerance, PetscInt limit) {
  const double *local;
  PetscCall(set_limits(solver, tolerance, limit));
  if (solver->is_solved) PetscCall(KSPSetConvergenceTest(solver->ksp, test_iterate, solver, NULL));
  PetscCall(set_values(solver, solver->rhs, rhs));
  PetscCall(VecZeroEntries(solver->x));
  PetscCall(VecZeroEntries(solver->last_x));
  PetscCall(KSPSolve(solver->ksp, solver->rhs, solver->x));
  PetscCall(fetch_local(solver, solver->x));
  PetscCall(VecGetArrayRead(solver->local, &local));
  PetscCall(PetscArraycpy(x, local, solver->system.local_count));
  return VecRestoreArrayRead(solver->local, &local);
}

static PetscErrorCode tell_end(KSP ksp, PetscInt *iterations, const char **failure) {
  KSPConvergedReason reason;
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  *failure = reason < 0 ? KSPConvergedReasons[reason] : NULL;
  return KSPGetIterationNumber(ksp, iterations);
}

int ndfm_solver_solve(Solver *solver, const double *rhs, double *x, double tolerance, PetscInt limit,
                      IsSolved is_solved, void *test, PetscInt *iterations, const char **failure) {
  solver->is_solved = is_solved;
  solver->test = test;
  RETURN_WITH_OPTIONS(solver->options,
                      solve(solver, rhs, x, tolerance, limit) || tell_end(solver->ksp, iterations, failure));
}

/* (r·z)²/(z·Az) for the preconditioned residual z, whatever the preconditioner's scale. */
static PetscErrorCode find_energy(Solver *solver, const double *residual, double *energy) {
  PC pc;
  Mat product;
  double slope, curvature;
  PetscCall(KSPGetPC(solver->ksp, &pc));
  PetscCall(KSPGetOperators(solver->ksp, &product, NULL));
  PetscCall(set_values(solver, solver->rhs, residual));
  PetscCall(PCApply(pc, solver->rhs, solver->work));
  PetscCall(MatMult(product, solver->work, solver->more_work));
  PetscCall(VecDot(solver->work, solver->rhs, &slope));
  PetscCall(VecDot(solver->work, solver->more_work, &curvature));
  *energy = slope == 0.0 ? 0.0 : slope * (slope / curvature);
  return 0;
}

int ndfm_solver_energy(Solver *solver, const double *residual, double *energy) {
  RETURN_WITH_OPTIONS(solver->options, find_energy(solver, residual, energy));
}

int ndfm_solver_has_used(Solver *solver, const char *option) {
  PetscBool is_used = PETSC_FALSE, is_of_process = PETSC_FALSE;
  (void)PetscOptionsUsed(solver->options, option + 1, &is_used);
  (void)PetscStrcmp(option, "-log_view", &is_of_process);
  return is_used || is_of_process;
}

void ndfm_solver_destroy(Solver *solver) {
  if (!solver) return;
  Vec *vectors[] = {&solver->rhs, &solver->x, &solver->last_x, &solver->work, &solver->more_work, &solver->local};
  (void)KSPDestroy(&solver->ksp);
  (void)VecScatterDestroy(&solver->fetch);
  for (size_t vector = 0; vector < sizeof vectors / sizeof *vectors; vector++) (void)VecDestroy(vectors[vector]);
  (void)PetscOptionsDestroy(&solver->options);
  (void)PetscFree(solver);
}
