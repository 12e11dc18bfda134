/* Choosing a method by the user's options, and checking those before any work is done. */

#include "bridge.h"

/* Conjugate gradients with multigrid, unless the options say otherwise. */
PetscErrorCode ndfm_read_options(KSP ksp) {
  PC pc;
  PetscBool has_own_choice;
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-pc_type", &has_own_choice));
#ifdef PETSC_HAVE_HYPRE
  if (!has_own_choice) PetscCall(PCSetType(pc, PCHYPRE));
#else
  if (!has_own_choice) PetscCall(PCSetType(pc, PCGAMG));
#endif
  return KSPSetFromOptions(ksp);
}

static PetscErrorCode read_for_each_solve(void) {
  const char *prefixes[] = {NULL, "band_", "levels_"};
  for (size_t place = 0; place < sizeof prefixes / sizeof *prefixes; place++) {
    KSP ksp;
    PetscCall(KSPCreate(PETSC_COMM_SELF, &ksp));
    PetscCall(KSPSetOptionsPrefix(ksp, prefixes[place]));
    PetscCall(ndfm_read_options(ksp));
    PetscCall(KSPDestroy(&ksp));
  }
  return 0;
}

static int check(PetscOptions options) { RETURN_WITH_OPTIONS(options, read_for_each_solve()); }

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
  int status = PetscOptionsInsertString(options, text) || check(options) || begin_log_if_asked(options);
  PetscCall(PetscOptionsDestroy(&options));
  return status;
}
