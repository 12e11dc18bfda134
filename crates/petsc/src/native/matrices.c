/* PETSc's copies of what Rust holds. */

#include "bridge.h"

/* Counts each row's entries, among the own columns and among the others, and then copies them. */
PetscErrorCode ndfm_create_matrix(const System *system, Kind kind, Mat *matrix) {
  const int is_square = kind == MATRIX || kind == WITH_ISOTROPIC_BAND;
  const PetscInt rows = system->row_count;
  const PetscInt first = is_square ? system->first_row : system->first_group;
  const PetscInt width = is_square ? rows : system->group_count;
  const PetscInt *columns;
  const double *values;
  PetscInt *own, *others, whole_width;
  PetscCallMPI(MPI_Allreduce(&width, &whole_width, 1, MPIU_INT, MPI_SUM, ranks_of(system)));
  PetscCall(PetscCalloc2(rows, &own, rows, &others));
  for (PetscInt place = 0; place < rows; place++) {
    PetscInt count = system->row(system->source, kind, place, &columns, &values);
    for (PetscInt entry = 0; entry < count; entry++) {
      int is_own = columns[entry] >= first && columns[entry] < first + width;
      (is_own ? own : others)[place]++;
    }
    /* A column may come twice. */
    own[place] = PetscMin(own[place], width);
    others[place] = PetscMin(others[place], whole_width - width);
  }
  PetscCall(MatCreateAIJ(ranks_of(system), rows, width, PETSC_DETERMINE, whole_width, 0, own, 0, others, matrix));
  PetscCall(PetscFree2(own, others));

  PetscCall(MatSetOption(*matrix, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  for (PetscInt place = 0; place < rows; place++) {
    PetscInt row = system->first_row + place;
    PetscInt count = system->row(system->source, kind, place, &columns, &values);
    PetscCall(MatSetValues(*matrix, 1, &row, count, columns, values, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(*matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*matrix, MAT_FINAL_ASSEMBLY));
  return is_square ? MatSetOption(*matrix, MAT_SPD, PETSC_TRUE) : 0;
}

/* Makes a vector for the values of the local unknowns, and the way to fetch them from their owners. */
PetscErrorCode ndfm_create_fetch(const System *system, Vec whole, Vec *local, VecScatter *fetch) {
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
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, system->local_count, local));
  PetscCall(VecScatterCreate(whole, from, *local, to, fetch));
  PetscCall(ISDestroy(&from));
  return ISDestroy(&to);
}
