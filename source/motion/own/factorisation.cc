#include <isochor/base/mpi.h>
#include <isochor/motion/own/factorisation.h>

#include <Amesos.h>
#include <Amesos_BaseSolver.h>
#include <Epetra_FECrsGraph.h>
#include <Epetra_FECrsMatrix.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>
#include <Teuchos_ParameterList.hpp>

#include <cmath>
#include <optional>

namespace isochor {
namespace {

/// Of the matrix's entries. KLU works column by column and has no cost for a call, and MUMPS works
/// on dense fronts, which wins from about here.
constexpr double most_entries_for_klu = 1.5e5;

} // namespace

struct Factorisation::Trilinos {
  Trilinos(int n_owned, MPI_Comm mpi_comm)
      : comm(mpi_comm), map(-1, n_owned, 0, comm), graph(Copy, map, 0), scale(map), solution(map),
        source(map)
  {
  }

  Epetra_MpiComm comm;
  Epetra_Map map;
  Epetra_FECrsGraph graph;
  Epetra_Vector scale; ///< of rows and columns alike, for a diagonal of ±1
  Epetra_Vector solution;
  Epetra_Vector source;
  std::optional<Epetra_FECrsMatrix> matrix;
  Epetra_LinearProblem problem;
  std::unique_ptr<Amesos_BaseSolver> solver;
  bool is_distributed = false;
};

template <class Work>
void Factorisation::for_each_row(const NodalMatrix &matrix, Work work) const
{
  const int width = matrix.width();
  std::vector<int> columns;
  std::vector<double> values;
  for (int row = 0; row < matrix.n_rows() * width; ++row) {
    if (numbers_[row] < 0)
      continue;
    columns.clear();
    values.clear();
    matrix.for_each_in_row(row / width, [&](int node, const double *block) {
      for (int k = 0; k < width; ++k)
        if (const int column = numbers_[node * width + k]; column >= 0) {
          columns.push_back(column);
          values.push_back(block[row % width * width + k]);
        }
    });
    work(numbers_[row], columns, values);
  }
}

Factorisation::Factorisation(const NodalMatrix &matrix, std::vector<int> numbers, int n_owned,
                             MPI_Comm comm)
    : numbers_(std::move(numbers)), trilinos_(std::make_unique<Trilinos>(n_owned, comm))
{
  Trilinos &t = *trilinos_;
  for_each_row(matrix, [&](int row, std::vector<int> &columns, const std::vector<double> &) {
    t.graph.InsertGlobalIndices(1, &row, static_cast<int>(columns.size()), columns.data());
  });
  t.graph.GlobalAssemble();
  t.matrix.emplace(Copy, t.graph);
  t.matrix->GlobalAssemble();
  t.problem.SetOperator(&*t.matrix);
  t.problem.SetLHS(&t.solution);
  t.problem.SetRHS(&t.source);

  Amesos factory;
  t.is_distributed = static_cast<double>(t.graph.NumGlobalNonzeros64()) > most_entries_for_klu &&
                     factory.Query("Amesos_Mumps");
  t.solver.reset(factory.Create(t.is_distributed ? "Amesos_Mumps" : "Amesos_Klu", t.problem));
  Teuchos::ParameterList options;
  options.set("MaxProcs", t.is_distributed ? t.comm.NumProc() : 1);
  options.set("OutputLevel", 0);
  options.sublist("mumps").set("ICNTL(14)", 100); // per cent of spare memory, for delayed pivots
  t.solver->SetParameters(options);
}

Factorisation::~Factorisation() = default;

const char *Factorisation::name() const
{
  return trilinos_->is_distributed ? "MUMPS" : "KLU";
}

bool Factorisation::renew(const NodalMatrix &matrix)
{
  Trilinos &t = *trilinos_;
  t.matrix->PutScalar(0);
  bool is_sound = true;
  for_each_row(matrix,
               [&](int row, const std::vector<int> &columns, const std::vector<double> &values) {
                 is_sound = is_sound && std::all_of(values.begin(), values.end(),
                                                    [](double x) { return std::isfinite(x); });
                 t.matrix->SumIntoGlobalValues(row, static_cast<int>(columns.size()), values.data(),
                                               columns.data());
               });
  t.matrix->GlobalAssemble();
  t.matrix->ExtractDiagonalCopy(t.scale);
  for (int i = 0; i < t.scale.MyLength(); ++i) {
    is_sound = is_sound && t.scale[i] != 0;
    t.scale[i] = 1 / std::sqrt(std::abs(t.scale[i]));
  }
  if (mpi::any(!is_sound, t.comm.Comm()))
    return false;
  t.matrix->LeftScale(t.scale);
  t.matrix->RightScale(t.scale);
  // The analysis of the pattern is kept from the first call.
  return !mpi::any(t.solver->NumericFactorization() != 0, t.comm.Comm());
}

void Factorisation::solve(std::vector<double> &values)
{
  Trilinos &t = *trilinos_;
  for (int i = 0; i < t.scale.MyLength(); ++i)
    t.source[i] = t.scale[i] * values[i];
  t.solver->Solve();
  for (int i = 0; i < t.scale.MyLength(); ++i)
    values[i] = t.scale[i] * t.solution[i];
}

} // namespace isochor
