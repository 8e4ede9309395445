#include <isochor/base/text.h>
#include <isochor/base/timer.h>
#include <isochor/output/run_directory.h>
#include <isochor/output/step_files.h>
#include <isochor/output/summary.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <sstream>
#include <thread>
#include <utility>
#include <vector>

namespace isochor {
namespace {
namespace fs = std::filesystem;

constexpr const char *manifest_name = "isochor.manifest";
constexpr const char *previous_name = "previous";
constexpr const char *unfinished_name = "unfinished";
constexpr std::string_view heading = "# The files and folders here that Isochor writes.\n";
constexpr std::string_view finished_note = "# They hold a run that finished, and was resumed.\n";

/// Ranks outlive a killed mpirun by about a second, and a script may resume sooner.
constexpr double seconds_for_ranks_to_die = 3;

std::string moving_note(const std::string &folder)
{
  return "# They are on their way to " + folder + "/.\n";
}

bool occupied(const fs::path &path)
{
  return fs::exists(fs::symlink_status(path));
}

[[noreturn]] void refuse_foreign(const fs::path &path)
{
  throw InputError(concat(path.string(), " is in the way, and Isochor did not write it. Move it, "
                                         "or choose another directory with --output."));
}

void refuse_unless_directory(const fs::path &path)
{
  if (occupied(path) && !fs::is_directory(path))
    refuse_foreign(path);
}

bool is_folder(const std::string &name)
{
  return name.back() == '/';
}

bool stays_inside(const fs::path &name)
{
  return !name.empty() && name.is_relative() &&
         std::find(name.begin(), name.end(), "..") == name.end();
}

struct Manifest {
  /// Checkpoints always count, so that one can be copied into an empty directory and resumed.
  std::set<std::string> names = {std::string(RunDirectory::checkpoints_name) + '/'};
  std::string destination; ///< of a move that was cut short
  bool has_finished_note = false;
};

Manifest parse_manifest(const std::string &text, const fs::path &path)
{
  if (text.substr(0, heading.size()) != heading.substr(0, text.size()))
    refuse_foreign(path);
  Manifest manifest;
  for (const char *folder : {previous_name, unfinished_name})
    if (text.find(moving_note(folder)) != std::string::npos)
      manifest.destination = folder;
  manifest.has_finished_note = text.find(finished_note) != std::string::npos;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line) && !lines.eof();)
    if (stays_inside(line) && line[0] != '#')
      manifest.names.insert(line);
  return manifest;
}

Manifest read_manifest(const fs::path &directory)
{
  const fs::path path = directory / manifest_name;
  if (occupied(path) && !fs::is_regular_file(path))
    refuse_foreign(path);
  return parse_manifest(occupied(path) ? read_file(path) : "", path);
}

/// It still does if it was resumed since, however that ended.
bool holds_finished_run(const fs::path &directory)
{
  const Manifest manifest = read_manifest(directory);
  return manifest.has_finished_note || (manifest.names.count(RunDirectory::summary_name) > 0 &&
                                        reports_finish(directory / RunDirectory::summary_name));
}

/// Only a finished run replaces a finished one.
const char *choose_destination(const fs::path &directory)
{
  return !holds_finished_run(directory) && holds_finished_run(directory / previous_name)
             ? unfinished_name
             : previous_name;
}

/// Relative to the directory.
std::vector<fs::path> own_files(const fs::path &directory, const std::set<std::string> &names)
{
  std::vector<fs::path> files;
  for (const std::string &name : names) {
    if (is_folder(name)) {
      for (const StepFile &file : list_step_files(directory / name))
        files.push_back(name / file.path.filename());
    } else {
      for (const std::string &form : {name, name + unfinished_suffix})
        if (occupied(directory / form) && !fs::is_directory(directory / form))
          files.emplace_back(form);
    }
  }
  return files;
}

void remove_empty_folders(const fs::path &directory, const std::set<std::string> &names)
{
  std::error_code not_empty;
  for (const std::string &name : names)
    for (fs::path folder = fs::path(name).parent_path(); !folder.empty();
         folder = folder.parent_path())
      if (fs::is_directory(fs::symlink_status(directory / folder)))
        fs::remove(directory / folder, not_empty);
}

void refuse_foreign_run_files(const fs::path &directory, const Manifest &manifest)
{
  for (const char *name : {RunDirectory::log_name, RunDirectory::parameters_name,
                           RunDirectory::statistics_name, RunDirectory::summary_name})
    if (manifest.names.count(name) == 0 && occupied(directory / name))
      refuse_foreign(directory / name);
  refuse_unless_directory(directory / RunDirectory::checkpoints_name);
}

/// Replaces the run in `previous` by the promise of `files`, if nothing foreign is in their way.
void make_room(const fs::path &previous, const std::vector<fs::path> &files,
               const Manifest &manifest)
{
  const std::set<std::string> &names = manifest.names;
  refuse_unless_directory(previous);
  const std::set<std::string> older_names = read_manifest(previous).names;
  const std::vector<fs::path> older = occupied(previous / manifest_name)
                                          ? own_files(previous, older_names)
                                          : std::vector<fs::path>();
  const std::set<fs::path> replaceable(older.begin(), older.end());
  for (const fs::path &file : own_files(previous, names))
    if (replaceable.count(file) == 0)
      refuse_foreign(previous / file);
  for (const fs::path &file : files)
    if (occupied(previous / file) && replaceable.count(file) == 0)
      refuse_foreign(previous / file);

  for (const fs::path &file : older)
    fs::remove(previous / file);
  remove_empty_folders(previous, older_names);
  make_directories(previous);
  std::string text(heading);
  for (const std::string &name : names)
    text += name + '\n';
  if (manifest.has_finished_note)
    text += finished_note;
  write_atomically(previous / manifest_name, text);
}

bool has_checkpoint(const fs::path &directory)
{
  const std::vector<StepFile> files = list_step_files(directory / RunDirectory::checkpoints_name);
  return std::any_of(files.begin(), files.end(),
                     [](const StepFile &file) { return file.path.extension() == ".h5"; });
}
} // namespace

RunDirectory::RunDirectory(fs::path path, bool resume, MPI_Comm comm)
    : path_(std::move(path)), comm_(comm)
{
  // A limit on file size must fail a write like a full disk, and not kill the process.
  std::signal(SIGXFSZ, SIG_IGN);

  on_first_rank([&] {
    lock(resume ? seconds_for_ranks_to_die : 0);
    const Manifest manifest = read_manifest(path_);
    refuse_foreign_run_files(path_, manifest);
    claimed_ = manifest.names;
    const bool interrupted = !manifest.destination.empty();
    resuming_ = resume && !interrupted && has_checkpoint(path_);
    if (manifest_->size() < heading.size())
      manifest_->write(0, heading.data(), heading.size());
    if (!resuming_)
      move_earlier_run(interrupted ? manifest.destination : choose_destination(path_), interrupted);
  });
  mpi::broadcast(resuming_, 0, comm_);
  mpi::broadcast(earlier_run_, 0, comm_);
}

void RunDirectory::lock(double patience)
{
  refuse_unless_directory(path_);
  if (!occupied(path_ / manifest_name))
    refuse_foreign_run_files(path_, Manifest());
  make_directories(path_);
  manifest_ = std::make_unique<File>(path_ / manifest_name, File::Mode::update);
  const double deadline = wall_seconds() + patience;
  while (!manifest_->try_lock()) {
    if (wall_seconds() >= deadline)
      throw InputError(concat("Another run is using ", path_.string(),
                              ". Wait for it to end, or choose another directory with --output."));
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
}

void RunDirectory::move_earlier_run(const std::string &folder, bool interrupted)
{
  const fs::path previous = path_ / folder;
  const std::vector<fs::path> files = own_files(path_, claimed_);
  earlier_run_ = files.empty() ? "" : folder;

  // The note lets the next run finish a move that was cut short, and not replace its first half.
  if (!files.empty() && !interrupted) {
    make_room(previous, files, read_manifest(path_));
    manifest_->append(moving_note(folder));
  }
  for (const fs::path &file : files) {
    make_directories((previous / file).parent_path());
    move_file(path_ / file, previous / file);
  }
  remove_empty_folders(path_, claimed_);
  manifest_->truncate(heading.size());
  claimed_ = Manifest().names;
}

fs::path RunDirectory::claim(const std::string &name)
{
  fs::path path = path_ / name;
  on_first_rank([&] {
    if (!stays_inside(name) || name.find('\n') != std::string::npos)
      throw Error(concat("'", name, "' is not a name inside the run directory."));
    if (claimed_.count(name) == 0) {
      for (fs::path folder = fs::path(name).parent_path(); !folder.empty();
           folder = folder.parent_path())
        refuse_unless_directory(path_ / folder);
      if (is_folder(name) ? !list_step_files(path).empty() : occupied(path))
        refuse_foreign(path);
      manifest_->append(name + '\n');
      claimed_.insert(name);
    }
  });
  return path;
}

void RunDirectory::remember_finish()
{
  on_first_rank([&] {
    if (!read_manifest(path_).has_finished_note && holds_finished_run(path_))
      manifest_->append(finished_note);
  });
}

void RunDirectory::write(const std::string &name, const std::string &text)
{
  const fs::path path = claim(name);
  on_first_rank([&] { write_atomically(path, text); });
}

} // namespace isochor
