#pragma once

#include <isochor/base/visual_mesh.h>
#include <isochor/geometry/cell_locator.h>
#include <isochor/geometry/sources/mesh_file.h>
#include <isochor/input/point_variables.h>
#include <isochor/input/schema.h>
#include <isochor/input/section.h>
#include <isochor/solid/mesh/partition.h>

#include <memory>

namespace isochor {

/// The `Field` sections of a structure, as variables of its expressions. Every rank has them on the
/// whole mesh, because selections and samples of loads are made by all ranks alike.
class Fields : public PointVariables {
public:
  static void declare_parameters(Schema &field_section);

  /// Collective. Nothing comes back if there are no such sections. Expressions that the structure's
  /// sections compile afterwards may use the fields, and must not outlive them.
  static std::shared_ptr<Fields> create(const Section &structure,
                                        const std::vector<Section> &sections, const Mesh &mesh,
                                        MPI_Comm comm);

  explicit Fields(const Mesh &mesh);

  const std::vector<std::string> &names() const override { return names_; }
  double value(int variable, const Point &point) override;

  /// Adds every field on the partition's nodes or cells.
  void visualize(const Partition &partition, VisualMesh &output);

  /// Tells the fields a point's cell while it lives. That saves a search, and on a face between
  /// two cells it decides whose data count.
  class Visit {
  public:
    /// `point` is point q of the table in a cell of the mesh. There need not be any fields.
    Visit(Fields *fields, int cell, const ShapeTable &table, int q, const Point &point);
    ~Visit();
    Visit(const Visit &) = delete;
    Visit &operator=(const Visit &) = delete;

  private:
    Fields *fields_;
  };

private:
  /// A scalar or a vector: values on the mesh, or else a formula.
  struct Quantity {
    MeshArray array;
    Expression formula = {};
    int first_variable = 0;
  };

  void add(const Section &section, Quantity quantity);
  void move_to(const Point &point);
  double interpolate(const MeshArray &array, int component, const Point &point);
  VisualMesh::Array visual_array(const Quantity &quantity, const Partition &partition);

  Mesh mesh_;
  std::optional<CellLocator> locator_; ///< once it is needed
  std::vector<Quantity> quantities_;
  std::vector<std::string> names_;
  std::vector<int> quantity_of_variable_;
  std::vector<VisualMesh::Array> visual_arrays_;

  /// The last point, with its cell and the shape functions there once they are needed.
  std::optional<Point> point_;
  std::optional<int> cell_;
  std::vector<double> weights_;
  std::vector<std::optional<double>> values_; ///< that are known at that point
};

} // namespace isochor
