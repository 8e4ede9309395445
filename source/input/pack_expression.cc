#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/input/pack_expression.h>
#include <isochor/input/spelling.h>
#include <isochor/input/symbols.h>

#include <muParser.h>

#include <utility>

namespace isochor {
namespace {
using simd::Pack;

/// What a part of a formula depends on, as bits. The step counts as time.
enum : unsigned { on_time = 1, on_position = 2, on_stretch = 4 };

double power(double x, double y)
{
  return std::pow(x, y);
}

Pack power(Pack x, Pack y)
{
  for (int lane = 0; lane < simd::width; ++lane)
    x[lane] = y[lane] == 2 ? x[lane] * x[lane] : std::pow(x[lane], y[lane]);
  return x;
}

/// Calls `use` with the function of a binary operator, for numbers or for packs.
template <class Number, class Use>
void with_operator(mu::ECmdCode code, const Use &use)
{
  const auto truth = [](auto condition) { return condition ? Number{} + 1 : Number{}; };
  switch (code) {
  case mu::cmADD:
    return use([](Number a, Number b) { return a + b; });
  case mu::cmSUB:
    return use([](Number a, Number b) { return a - b; });
  case mu::cmMUL:
    return use([](Number a, Number b) { return a * b; });
  case mu::cmDIV:
    return use([](Number a, Number b) { return a / b; });
  case mu::cmPOW:
    return use([](Number a, Number b) { return power(a, b); });
  case mu::cmLE:
    return use([&](Number a, Number b) { return truth(a <= b); });
  case mu::cmGE:
    return use([&](Number a, Number b) { return truth(a >= b); });
  case mu::cmLT:
    return use([&](Number a, Number b) { return truth(a < b); });
  case mu::cmGT:
    return use([&](Number a, Number b) { return truth(a > b); });
  case mu::cmEQ:
    return use([&](Number a, Number b) { return truth(a == b); });
  case mu::cmNEQ:
    return use([&](Number a, Number b) { return truth(a != b); });
  case mu::cmLAND:
    return use([&](Number a, Number b) { return truth(a != 0 && b != 0); });
  case mu::cmLOR:
    return use([&](Number a, Number b) { return truth(a != 0 || b != 0); });
  default:
    throw std::logic_error("muParser has an operator that packs lack.");
  }
}

/// A negative count marks a function that takes any number of arguments.
double call(const mu::SToken &token, const double *x)
{
  const mu::generic_callable_type &function = token.Fun.cb;
  switch (token.Fun.argc) {
  case 1:
    return function.call_fun<1>(x[0]);
  case 2:
    return function.call_fun<2>(x[0], x[1]);
  case 3:
    return function.call_fun<3>(x[0], x[1], x[2]);
  default:
    return function.call_multfun(x, -token.Fun.argc);
  }
}

} // namespace

/// One step of muParser's program. The end of `a ? b : c` stands for all of it.
struct PackExpression::Node {
  bool is_uniform() const { return (dependence & ~on_time) == 0; }
  bool is_steady() const { return dependence == on_position; }

  mu::SToken token{};
  std::vector<int> operands = {};
  unsigned dependence = 0;
  double value = 0;

  /// Only the nodes that run over packs, and their operands, have a row of values.
  bool has_row = false;
  std::vector<Pack> row = {};
  int place = -1; ///< among the stored values, for a steady node with a row
};

PackExpression::PackExpression(Expression expression) : expression_(std::move(expression))
{
  read_program();
  // A point stores its coordinates too, for messages.
  n_stored_ = expression_.depends_on_position() ? 3 : 0;
  nodes_.back().has_row = true;
  for (auto node = nodes_.rbegin(); node != nodes_.rend(); ++node)
    if (node->has_row && node->is_steady())
      node->place = n_stored_++;
    else if (node->has_row && !node->is_uniform())
      for (const int operand : node->operands)
        nodes_[operand].has_row = true;
}

PackExpression::~PackExpression() = default;

unsigned PackExpression::dependence_of(const double *variable) const
{
  const Expression::Compiled &compiled = Expression::Compiled::of(expression_);
  for (const double &coordinate : compiled.point)
    if (variable == &coordinate)
      return on_position;
  for (const auto &point_variable : compiled.variable_values)
    if (variable == &point_variable.second)
      return on_position;
  return variable == compiled.arguments.data() ? on_stretch : on_time;
}

void PackExpression::read_program()
{
  const Formula &formula = Expression::Compiled::of(expression_).components[0];
  if (formula.is_constant()) {
    Node &constant = nodes_.emplace_back();
    constant.token.Cmd = mu::cmVAL;
    constant.token.Val = {nullptr, 0, formula()};
    return;
  }
  // The optimiser's program has further kinds of steps, for which packs have no use.
  mu::Parser parser = formula.parser();
  parser.EnableOptimizer(false);
  parser.Eval();

  std::vector<int> stack;
  for (const mu::SToken *token = parser.GetByteCode().GetBase(); token->Cmd != mu::cmEND; ++token) {
    if (token->Cmd == mu::cmIF || token->Cmd == mu::cmELSE)
      continue;
    Node node{*token};
    int n_operands = token->Cmd == mu::cmENDIF ? 3 : 2;
    if (token->Cmd == mu::cmFUNC)
      n_operands = std::abs(token->Fun.argc);
    else if (token->Cmd == mu::cmVAL || token->Cmd == mu::cmVAR)
      n_operands = 0;
    if (token->Cmd == mu::cmVAR)
      node.dependence = dependence_of(token->Val.ptr);
    node.operands.assign(stack.end() - n_operands, stack.end());
    for (const int operand : node.operands)
      node.dependence |= nodes_[operand].dependence;
    arguments_.resize(std::max(arguments_.size(), node.operands.size()));
    stack.resize(stack.size() - n_operands);
    stack.push_back(static_cast<int>(nodes_.size()));
    nodes_.push_back(std::move(node));
  }
}

void PackExpression::evaluate_alone(Node &node)
{
  double *const x = arguments_.data();
  for (std::size_t i = 0; i < node.operands.size(); ++i)
    x[i] = nodes_[node.operands[i]].value;
  switch (node.token.Cmd) {
  case mu::cmVAL:
    node.value = node.token.Val.data2;
    break;
  case mu::cmVAR:
    node.value = *node.token.Val.ptr;
    break;
  case mu::cmFUNC:
    node.value = call(node.token, x);
    break;
  case mu::cmENDIF:
    node.value = x[0] != 0 ? x[1] : x[2];
    break;
  default:
    with_operator<double>(node.token.Cmd, [&](auto apply) { node.value = apply(x[0], x[1]); });
  }
}

void PackExpression::evaluate_row(Node &node, int n_packs)
{
  const auto operand = [&](std::size_t i) { return nodes_[node.operands[i]].row.data(); };
  Pack *const row = node.row.data();
  if (node.token.Cmd == mu::cmFUNC) {
    for (int q = 0; q < n_packs; ++q)
      for (int lane = 0; lane < simd::width; ++lane) {
        for (std::size_t i = 0; i < node.operands.size(); ++i)
          arguments_[i] = operand(i)[q][lane];
        row[q][lane] = call(node.token, arguments_.data());
      }
  } else if (node.token.Cmd == mu::cmENDIF) {
    for (int q = 0; q < n_packs; ++q)
      row[q] = operand(0)[q] != 0 ? operand(1)[q] : operand(2)[q];
  } else {
    with_operator<Pack>(node.token.Cmd, [&, a = operand(0), b = operand(1)](auto apply) {
      for (int q = 0; q < n_packs; ++q)
        row[q] = apply(a[q], b[q]);
    });
  }
}

void PackExpression::evaluate_stored(const Vec<3> &point, double *stored)
{
  if (n_stored_ == 0)
    return;
  std::copy(point.begin(), point.end(), stored);
  Expression::Compiled &compiled = Expression::Compiled::of(expression_);
  compiled.point = point;
  compiled.read_point_variables();
  for (Node &node : nodes_)
    if (node.dependence == 0 || node.is_steady()) {
      evaluate_alone(node);
      if (node.place >= 0)
        stored[node.place] = node.value;
    }
}

void PackExpression::set_time(double time)
{
  Expression::Compiled::of(expression_).time = time_ = time;
  for (Node &node : nodes_)
    if (node.is_uniform())
      evaluate_alone(node);
  are_rows_current_ = has_reported_ = false;
}

const Pack *PackExpression::evaluate(int n_packs, const Pack *stored, int stride,
                                     const Pack *stretch)
{
  const bool needs_filling = !are_rows_current_ || n_packs > capacity_;
  capacity_ = std::max(capacity_, n_packs);
  are_rows_current_ = true;
  for (Node &node : nodes_) {
    if (!node.has_row)
      continue;
    if (needs_filling)
      node.row.assign(capacity_, simd::broadcast(node.value));
    if (node.is_steady())
      for (int q = 0; q < n_packs; ++q)
        node.row[q] = stored[q * stride + node.place];
    else if (node.token.Cmd == mu::cmVAR && node.dependence == on_stretch)
      std::copy_n(stretch, n_packs, node.row.begin());
    else if (!node.is_uniform())
      evaluate_row(node, n_packs);
  }

  std::vector<Pack> &values = nodes_.back().row;
  for (int q = 0; q < n_packs; ++q)
    if (simd::lanes_below(simd::abs(values[q]), simd::broadcast(HUGE_VAL)) + 1 != 1U << simd::width)
      for (int lane = 0; lane < simd::width; ++lane)
        if (!std::isfinite(values[q][lane])) {
          if (!std::exchange(has_reported_, true))
            report(stored + q * stride, lane, stretch != nullptr ? stretch[q][lane] : 1);
          values[q][lane] = 0;
        }
  return values.data();
}

/// A value that is not finite at stretch 1 is an input error. Otherwise a shorter step may help.
void PackExpression::report(const Pack *stored, int lane, double stretch) const
{
  Vec<3> point{};
  for (int d = 0; d < 3 && n_stored_ > 0; ++d)
    point[d] = stored[d][lane];
  const Expression::Compiled &compiled = Expression::Compiled::of(expression_);
  if (!compiled.arguments.empty())
    expression_.set_argument(0, 1);
  expression_(point, time_);
  defer_error(SimulationError(concat(compiled.where, ": ", spelling::quote(compiled.texts[0]),
                                     " is not finite at stretch = ", stretch, ", t = ", time_,
                                     ". Make it finite at every stretch.")));
}

} // namespace isochor
