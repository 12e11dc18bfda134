/* Starting and ending PETSc and MPI, their errors, and the messages between ranks. */

#include <stdlib.h>

#include "bridge.h"

/* Our messages, and the news of a failure, each keep apart from PETSc's. */
static MPI_Comm ours, failures;
static int started_mpi;
static char last_error[1000];

/* Keeps the first words of an error, and prints nothing. */
static PetscErrorCode keep_error(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                 PetscErrorType type, const char *message, void *context) {
  (void)comm, (void)line, (void)function, (void)file, (void)context;
  if (type == PETSC_ERROR_INITIAL) {
    const char *kind = NULL;
    (void)PetscErrorMessage(code, &kind, NULL);
    int is_told = message && message[0] && message[0] != ' ';
    snprintf(last_error, sizeof last_error, "%s", is_told ? message : kind ? kind : "an unknown error");
  }
  return code;
}

const char *ndfm_last_error(void) { return last_error; }

int ndfm_start(int *rank, int *count, int *on_this_machine) {
  int is_running, provided;
  MPI_Initialized(&is_running);
  started_mpi = !is_running;
  if (started_mpi) MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &provided);
  /* PETSc would otherwise take over the signals, and end the run when a pipe closes. */
  PetscCall(PetscOptionsSetValue(NULL, "-no_signal_handler", NULL));
  PetscCall(PetscInitializeNoArguments());
  PetscCall(PetscPushErrorHandler(keep_error, NULL));

  MPI_Comm machine;
  MPI_Comm_dup(PETSC_COMM_WORLD, &ours);
  MPI_Comm_dup(PETSC_COMM_WORLD, &failures);
  MPI_Comm_split_type(ours, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Comm_rank(ours, rank);
  MPI_Comm_size(ours, count);
  MPI_Comm_size(machine, on_this_machine);
  MPI_Comm_free(&machine);
  return 0;
}

void ndfm_finish(void) {
  /* A launcher ends all ranks once one exits with an error, so none may leave before the first has told it. */
  (void)MPI_Barrier(ours);
  MPI_Comm_free(&ours);
  MPI_Comm_free(&failures);
  (void)PetscFinalize();
  if (started_mpi) MPI_Finalize();
}

void ndfm_sum(double *values, int count) {
  (void)MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, ours);
}

void ndfm_exchange_sizes(const int *outgoing, int *incoming) {
  (void)MPI_Alltoall(outgoing, 1, MPI_INT, incoming, 1, MPI_INT, ours);
}

void ndfm_exchange(const char *outgoing, const int *outgoing_sizes, const int *outgoing_starts, char *incoming,
                   const int *incoming_sizes, const int *incoming_starts) {
  (void)MPI_Alltoallv(outgoing, outgoing_sizes, outgoing_starts, MPI_BYTE, incoming, incoming_sizes, incoming_starts,
                      MPI_BYTE, ours);
}

/* Whether every rank calls this too, within some seconds. */
int ndfm_all_arrive(double seconds) {
  MPI_Request request;
  int have_arrived = 0;
  double deadline = MPI_Wtime() + seconds;
  MPI_Ibarrier(failures, &request);
  while (!have_arrived && MPI_Wtime() < deadline) MPI_Test(&request, &have_arrived, MPI_STATUS_IGNORE);
  return have_arrived;
}

void ndfm_abort(void) {
  MPI_Abort(ours, 1);
  exit(1);
}
