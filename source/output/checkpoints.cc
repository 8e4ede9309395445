#include <isochor/base/text.h>
#include <isochor/output/checkpoint_seal.h>
#include <isochor/output/checkpoints.h>
#include <isochor/output/step_files.h>

#include <vector>

namespace isochor {
namespace {
namespace fs = std::filesystem;

constexpr const char *extension = ".h5";

/// Latest first.
std::vector<std::int64_t> list_steps(const fs::path &folder)
{
  std::vector<std::int64_t> steps;
  for (const StepFile &file : list_step_files(folder))
    if (file.path.extension() == extension)
      steps.insert(steps.begin(), file.step);
  return steps;
}

std::vector<std::int64_t> list_steps(const fs::path &folder, MPI_Comm comm)
{
  std::vector<std::int64_t> steps;
  collectively(comm, [&] {
    if (mpi::rank(comm) == 0)
      steps = list_steps(folder);
  });
  mpi::broadcast(steps, 0, comm);
  return steps;
}

/// Keeps the checkpoint of `step` and the one before it.
void remove_others(const fs::path &folder, std::int64_t step)
{
  bool older_kept = false;
  for (const std::int64_t other : list_steps(folder)) {
    if (other < step && !older_kept)
      older_kept = true;
    else if (other != step)
      fs::remove(folder / step_file_name(other, extension));
  }
}
} // namespace

Checkpoints::Checkpoints(RunDirectory &directory)
    : directory_(&directory), folder_(directory.path() / RunDirectory::checkpoints_name)
{
  directory_->on_first_rank([&] {
    for (const StepFile &file : list_step_files(folder_))
      if (file.path.extension() == unfinished_suffix)
        fs::remove(file.path);
  });
}

std::unique_ptr<CheckpointReader> Checkpoints::open_latest(Log &log)
{
  MPI_Comm comm = directory_->comm();
  const std::vector<std::int64_t> steps = list_steps(folder_, comm);
  if (steps.empty())
    return nullptr;

  std::string findings;
  for (const std::int64_t step : steps) {
    const fs::path path = folder_ / step_file_name(step, extension);
    if (const auto damage = find_damage(path, comm)) {
      findings += concat(path.string(), " is damaged: ", *damage, ". ");
      continue;
    }
    auto reader = std::make_unique<CheckpointReader>(path, comm);
    if (!findings.empty()) {
      log.warn(concat(findings, "Resuming from the older ", path.filename().string(), "."));
      directory_->on_first_rank([&] { remove_step_files_after(step, folder_); });
    }
    return reader;
  }
  throw InputError(findings + "No checkpoint is whole. Restore one from a copy, or run without "
                              "--resume to start afresh.");
}

std::unique_ptr<CheckpointReader> Checkpoints::peek(const fs::path &run, MPI_Comm comm)
{
  const fs::path folder = run / RunDirectory::checkpoints_name;
  for (const std::int64_t step : list_steps(folder, comm))
    if (const fs::path path = folder / step_file_name(step, extension); !find_damage(path, comm))
      return std::make_unique<CheckpointReader>(path, comm);
  return nullptr;
}

void Checkpoints::add_to_each(std::function<void(CheckpointWriter &)> fill)
{
  additions_.push_back(std::move(fill));
}

void Checkpoints::write(std::int64_t step, const std::function<void(CheckpointWriter &)> &fill)
{
  const fs::path path = folder_ / step_file_name(step, extension);
  const fs::path unfinished = path.string() + unfinished_suffix;
  directory_->on_first_rank([&] { make_directories(folder_); });

  std::unique_ptr<CheckpointWriter> writer;
  try {
    writer = std::make_unique<CheckpointWriter>(unfinished, directory_->comm());
    fill(*writer);
    for (const auto &add : additions_)
      add(*writer);
    writer->finish();
  } catch (const Error &) {
    if (writer)
      writer->abandon();
    std::error_code ignored;
    directory_->on_first_rank([&] { fs::remove(unfinished, ignored); });
    throw;
  }

  directory_->on_first_rank([&] {
    move_file(unfinished, path);
    File(folder_, File::Mode::read).sync();
    remove_others(folder_, step);
  });
}

} // namespace isochor
