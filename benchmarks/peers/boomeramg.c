/* Times conjugate gradients with hypre's BoomerAMG, through PETSc, on a matrix and a right-hand side in PETSc's
 * binary format. Usage: boomeramg FILE [PETSc's options]. It prints the least of three times, or null. */

#include <petscksp.h>

int main(int argc, char **argv) {
  Mat matrix;
  Vec rhs, x;
  PetscViewer file;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, argv[1], FILE_MODE_READ, &file));
  PetscCall(MatCreate(PETSC_COMM_WORLD, &matrix));
  PetscCall(MatLoad(matrix, file));
  PetscCall(MatCreateVecs(matrix, &x, &rhs));
  PetscCall(VecLoad(rhs, file));

  double least = PETSC_MAX_REAL;
  KSPConvergedReason reason;
  for (int attempt = 0; attempt < 3; attempt++) {
    KSP solver;
    double start = MPI_Wtime();
    PetscCall(KSPCreate(PETSC_COMM_WORLD, &solver));
    PetscCall(KSPSetOperators(solver, matrix, matrix));
    PetscCall(KSPSetFromOptions(solver));
    PetscCall(KSPSolve(solver, rhs, x));
    least = PetscMin(least, MPI_Wtime() - start);
    PetscCall(KSPGetConvergedReason(solver, &reason));
    PetscCall(KSPDestroy(&solver));
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, reason > 0 ? "%f\n" : "null\n", least));
  return PetscFinalize();
}
