/* A Krylov method of PETSc's for rows that Rust holds. */

#include "bridge.h"

/* `System` in krylov.rs. Only the callbacks outlive the set-up. */
typedef struct {
  int is_shared;
  PetscInt first_row, row_count, local_count;
  const PetscInt *numbers;
  PetscInt band_count;
  const PetscInt *band;
  void *source;
  PetscInt (*row)(void *source, int for_multigrid, PetscInt place, const PetscInt **numbers, const double **values);
  void (*multiply)(void *source, const double *x, double *product);
} System;

typedef int (*IsSolved)(void *test, PetscInt number, const double *x, PetscInt count, double energy, double lost);

/* An exact solve for the band's unknowns, before and after a cycle of multigrid. */
typedef struct {
  IS rows;
  /* The matrix's columns for those unknowns. */
  Mat columns;
  KSP exact;
  PC multigrid;
  Vec rhs, x, change, residual;
} Band;

typedef struct {
  System system;
  MPI_Comm comm;
  PetscOptions options;
  KSP ksp;
  int measures_energy;
  Band band;
  Vec rhs, x, work, more_work;
  /* The values of the local unknowns, and the way to fetch them from their owners. */
  Vec local;
  VecScatter to_local;
  IsSolved is_solved;
  void *test;
} Solver;

/* Makes a call with a solver's options in place of the process's, and returns its status. */
#define RETURN_WITH_OPTIONS(options, call) \
  do {                                     \
    PetscCall(PetscOptionsPush(options));  \
    PetscErrorCode status = call;          \
    PetscCall(PetscOptionsPop());          \
    return status;                         \
  } while (0)

static PetscErrorCode is_given(const char *option, PetscBool *given) {
  return PetscOptionsHasName(NULL, NULL, option, given);
}

static PetscErrorCode fetch_local(Solver *solver, Vec x) {
  PetscCall(VecScatterBegin(solver->to_local, x, solver->local, INSERT_VALUES, SCATTER_FORWARD));
  return VecScatterEnd(solver->to_local, x, solver->local, INSERT_VALUES, SCATTER_FORWARD);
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
  PetscCall(VecCreate(solver->comm, &solver->rhs));
  PetscCall(VecSetSizes(solver->rhs, system->row_count, PETSC_DETERMINE));
  PetscCall(VecSetType(solver->rhs, VECSTANDARD));
  PetscCall(VecDuplicate(solver->rhs, &solver->x));
  PetscCall(VecDuplicate(solver->rhs, &solver->work));
  PetscCall(VecDuplicate(solver->rhs, &solver->more_work));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, system->local_count, &solver->local));

  PetscInt count = 0, *numbers, *places;
  PetscCall(PetscMalloc1(system->local_count, &numbers));
  PetscCall(PetscMalloc1(system->local_count, &places));
  for (PetscInt place = 0; place < system->local_count; place++) {
    if (system->numbers[place] < 0) continue;
    numbers[count] = system->numbers[place];
    places[count++] = place;
  }
  IS from, to;
  PetscCall(ISCreateGeneral(PETSC_COMM_SELF, count, numbers, PETSC_OWN_POINTER, &from));
  PetscCall(ISCreateGeneral(PETSC_COMM_SELF, count, places, PETSC_OWN_POINTER, &to));
  PetscCall(VecScatterCreate(solver->x, from, solver->local, to, &solver->to_local));
  PetscCall(ISDestroy(&from));
  return ISDestroy(&to);
}

/* Counts each row's entries, among the own columns and among the others, and then copies them. */
static PetscErrorCode create_matrix(Solver *solver, int for_multigrid, Mat *matrix) {
  const System *system = &solver->system;
  const PetscInt rows = system->row_count, first = system->first_row, *numbers;
  const double *values;
  PetscInt *own, *others;
  PetscCall(PetscCalloc2(rows, &own, rows, &others));
  for (PetscInt place = 0; place < rows; place++) {
    PetscInt count = system->row(system->source, for_multigrid, place, &numbers, &values);
    for (PetscInt entry = 0; entry < count; entry++) {
      int is_own = numbers[entry] >= first && numbers[entry] < first + rows;
      (is_own ? own : others)[place]++;
    }
  }
  PetscCall(MatCreateAIJ(solver->comm, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, 0, own, 0, others, matrix));
  PetscCall(PetscFree2(own, others));

  PetscCall(MatSetOption(*matrix, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  for (PetscInt place = 0; place < rows; place++) {
    PetscInt row = first + place;
    PetscInt count = system->row(system->source, for_multigrid, place, &numbers, &values);
    PetscCall(MatSetValues(*matrix, 1, &row, count, numbers, values, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(*matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*matrix, MAT_FINAL_ASSEMBLY));
  return MatSetOption(*matrix, MAT_SPD, PETSC_TRUE);
}

static PetscErrorCode choose_multigrid(PC pc) {
#ifdef PETSC_HAVE_HYPRE
  PetscCall(PCSetType(pc, PCHYPRE));
  return PCHYPRESetType(pc, "boomeramg");
#else
  return PCSetType(pc, PCGAMG);
#endif
}

static PetscErrorCode choose_factorization(Solver *solver, KSP ksp) {
  PC pc;
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
#ifdef PETSC_HAVE_MUMPS
  (void)solver;
  PetscCall(PCSetType(pc, PCCHOLESKY));
  return PCFactorSetMatSolverType(pc, MATSOLVERMUMPS);
#else
  /* Each rank then factors the whole band. */
  return PCSetType(pc, solver->system.is_shared ? PCREDUNDANT : PCLU);
#endif
}

static PetscErrorCode apply_with_band(PC pc, Vec residual, Vec correction) {
  Band *band;
  PetscCall(PCShellGetContext(pc, &band));
  PetscCall(VecISCopy(residual, band->rows, SCATTER_REVERSE, band->rhs));
  PetscCall(KSPSolve(band->exact, band->rhs, band->x));
  PetscCall(MatMult(band->columns, band->x, band->residual));
  PetscCall(VecAYPX(band->residual, -1.0, residual));

  PetscCall(PCApply(band->multigrid, band->residual, correction));
  PetscCall(VecISAXPY(correction, band->rows, 1.0, band->x));

  PetscCall(MatMultTranspose(band->columns, correction, band->change));
  PetscCall(VecAXPY(band->rhs, -1.0, band->change));
  PetscCall(KSPSolve(band->exact, band->rhs, band->change));
  return VecISAXPY(correction, band->rows, 1.0, band->change);
}

static PetscErrorCode view_with_band(PC pc, PetscViewer viewer) {
  Band *band;
  PetscCall(PCShellGetContext(pc, &band));
  PetscCall(KSPView(band->exact, viewer));
  return PCView(band->multigrid, viewer);
}

/* Makes `pc` the band's solves around multigrid, and puts the matrix of that in place of the whole one. */
static PetscErrorCode use_band(Solver *solver, PC pc, Mat *matrix) {
  const System *system = &solver->system;
  Band *band = &solver->band;
  IS all;
  Mat among_band;
  PetscCall(ISCreateGeneral(solver->comm, system->band_count, system->band, PETSC_COPY_VALUES, &band->rows));
  PetscCall(ISCreateStride(solver->comm, system->row_count, system->first_row, 1, &all));
  PetscCall(MatCreateSubMatrix(*matrix, all, band->rows, MAT_INITIAL_MATRIX, &band->columns));
  PetscCall(MatCreateSubMatrix(*matrix, band->rows, band->rows, MAT_INITIAL_MATRIX, &among_band));
  PetscCall(MatSetOption(among_band, MAT_SPD, PETSC_TRUE));
  PetscCall(ISDestroy(&all));
  PetscCall(MatDestroy(matrix));
  PetscCall(MatCreateVecs(band->columns, &band->x, &band->residual));
  PetscCall(VecDuplicate(band->x, &band->rhs));
  PetscCall(VecDuplicate(band->x, &band->change));

  PetscCall(KSPCreate(solver->comm, &band->exact));
  PetscCall(KSPSetOptionsPrefix(band->exact, "band_"));
  PetscCall(KSPSetOperators(band->exact, among_band, among_band));
  PetscCall(MatDestroy(&among_band));
  PetscCall(choose_factorization(solver, band->exact));
  PetscCall(KSPSetFromOptions(band->exact));
  PetscCall(KSPSetUp(band->exact));

  PetscCall(create_matrix(solver, 1, matrix));
  PetscCall(PCCreate(solver->comm, &band->multigrid));
  PetscCall(PCSetOperators(band->multigrid, *matrix, *matrix));
  PetscCall(choose_multigrid(band->multigrid));
  PetscCall(PCSetFromOptions(band->multigrid));
  PetscCall(PCSetUp(band->multigrid));

  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "the fractures' band, around multigrid"));
  PetscCall(PCShellSetContext(pc, band));
  PetscCall(PCShellSetView(pc, view_with_band));
  return PCShellSetApply(pc, apply_with_band);
}

/* The natural norm of conjugate gradients is the error's energy, if there is a preconditioner to give it that unit. */
static PetscErrorCode choose_test(Solver *solver, PC pc) {
  const char *options[] = {"-ksp_rtol", "-ksp_atol", "-ksp_norm_type", "-ksp_convergence_test"};
  PetscBool is_cg, has_none, given;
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
  const PetscInt rows = solver->system.row_count;
  Mat product, matrix;
  PC pc;
  PetscCall(create_vectors(solver));
  PetscCall(MatCreateShell(solver->comm, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, solver, &product));
  PetscCall(MatShellSetOperation(product, MATOP_MULT, (void (*)(void))multiply));
  PetscCall(MatShellSetOperation(product, MATOP_MULT_TRANSPOSE, (void (*)(void))multiply));
  PetscCall(create_matrix(solver, 0, &matrix));
  PetscCall(KSPCreate(solver->comm, &solver->ksp));
  PetscCall(KSPSetType(solver->ksp, KSPCG));
  PetscCall(KSPGetPC(solver->ksp, &pc));

  PetscBool has_own_choice;
  PetscInt band_total;
  PetscCall(is_given("-pc_type", &has_own_choice));
  PetscCallMPI(MPI_Allreduce(&solver->system.band_count, &band_total, 1, MPIU_INT, MPI_SUM, solver->comm));
  if (!has_own_choice) PetscCall(band_total > 0 ? use_band(solver, pc, &matrix) : choose_multigrid(pc));

  PetscCall(KSPSetOperators(solver->ksp, product, matrix));
  PetscCall(MatDestroy(&product));
  PetscCall(MatDestroy(&matrix));
  PetscCall(KSPSetFromOptions(solver->ksp));
  PetscCall(choose_test(solver, pc));
  return KSPSetUp(solver->ksp);
}

int ndfm_solver_create(const System *system, const char *options, Solver **created) {
  PetscCall(PetscNew(created));
  Solver *solver = *created;
  solver->system = *system;
  solver->comm = system->is_shared ? PETSC_COMM_WORLD : PETSC_COMM_SELF;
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
  double lost;
  const double *x;
  PetscCall(KSPBuildResidual(ksp, solver->work, solver->more_work, &residual));
  PetscCall(VecSum(residual, &lost));
  PetscCall(fetch_local(solver, solver->x));
  PetscCall(VecGetArrayRead(solver->local, &x));
  if (solver->is_solved(solver->test, number, x, solver->system.local_count, norm * norm, lost)) {
    *reason = KSP_CONVERGED_RTOL;
  }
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
  Band *band = &solver->band;
  Vec *vectors[] = {&solver->rhs, &solver->x, &solver->work,  &solver->more_work, &solver->local,
                    &band->rhs,   &band->x,   &band->change, &band->residual};
  (void)KSPDestroy(&solver->ksp);
  (void)KSPDestroy(&band->exact);
  (void)PCDestroy(&band->multigrid);
  (void)MatDestroy(&band->columns);
  (void)ISDestroy(&band->rows);
  (void)VecScatterDestroy(&solver->to_local);
  for (size_t vector = 0; vector < sizeof vectors / sizeof *vectors; vector++) (void)VecDestroy(vectors[vector]);
  (void)PetscOptionsDestroy(&solver->options);
  (void)PetscFree(solver);
}

static PetscErrorCode read_options(void) {
  const char *prefixes[] = {NULL, "band_"};
  for (int place = 0; place < 2; place++) {
    KSP ksp;
    PC pc;
    PetscCall(KSPCreate(PETSC_COMM_SELF, &ksp));
    PetscCall(KSPSetOptionsPrefix(ksp, prefixes[place]));
    PetscCall(KSPGetPC(ksp, &pc));
    PetscCall(choose_multigrid(pc));
    PetscCall(KSPSetFromOptions(ksp));
    PetscCall(KSPDestroy(&ksp));
  }
  return 0;
}

static PetscErrorCode read_these_options(PetscOptions options) { RETURN_WITH_OPTIONS(options, read_options()); }

/* The log is of the whole process, which prints it as it ends. */
static PetscErrorCode begin_log_if_asked(PetscOptions options) {
  char viewer[PETSC_MAX_PATH_LEN] = "";
  PetscBool is_asked;
  PetscCall(PetscOptionsGetString(options, NULL, "-log_view", viewer, sizeof viewer, &is_asked));
  if (!is_asked) return 0;
  PetscCall(PetscOptionsSetValue(NULL, "-log_view", viewer));
  return PetscLogDefaultBegin();
}

int ndfm_check_options(const char *text) {
  PetscOptions options;
  PetscCall(PetscOptionsCreate(&options));
  PetscCall(PetscOptionsInsertString(options, text));
  PetscCall(read_these_options(options));
  PetscCall(begin_log_if_asked(options));
  return PetscOptionsDestroy(&options);
}
