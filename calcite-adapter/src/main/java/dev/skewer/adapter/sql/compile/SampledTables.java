package dev.skewer.adapter.sql.compile;

import static java.util.Objects.requireNonNull;

import dev.skewer.adapter.sql.parser.SimilarityClause;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.logical.LogicalProject;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.rel.type.RelDataTypeField;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlJoin;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.type.SqlTypeName;
import org.apache.calcite.sql.type.SqlTypeUtil;
import org.apache.calcite.sql.validate.SqlValidatorImpl;
import org.apache.calcite.sql.validate.SqlValidatorNamespace;
import org.jspecify.annotations.Nullable;

/**
 * Gives the right side of each INTERPOLATE the types that the join yields. Every column can be
 * NULL, and under LINEAR numbers are DOUBLE. The rest of the query is validated with those types,
 * and the table itself is converted with its own.
 */
final class SampledTables {
  private record Types(SqlValidatorNamespace table, RelDataType own, RelDataType sampled) {}

  private final SqlValidatorImpl validator;
  private final IdentityHashMap<SqlNode, Types> known = new IdentityHashMap<>();

  SampledTables(SqlValidatorImpl validator) {
    this.validator = validator;
  }

  /** Null unless the join interpolates. */
  static SimilarityClause.@Nullable Interpolate clauseOf(SqlJoin join) {
    return join.getCondition() instanceof SqlCall call
            && call.getOperator() instanceof SimilarityClause clause
        ? clause.interpolate()
        : null;
  }

  /** For a right side that has been validated. */
  void retype(SqlNode right, boolean linear) {
    SqlValidatorNamespace table = requireNonNull(validator.getNamespace(right));
    RelDataTypeFactory factory = validator.getTypeFactory();
    RelDataTypeFactory.Builder sampled = factory.builder();
    for (RelDataTypeField field : table.getRowType().getFieldList()) {
      boolean blends = linear && SqlTypeUtil.isNumeric(field.getType());
      sampled.add(
          field.getName(),
          factory.createTypeWithNullability(
              blends ? factory.createSqlType(SqlTypeName.DOUBLE) : field.getType(), true));
    }
    use(
        known.computeIfAbsent(right, key -> new Types(table, table.getRowType(), sampled.build())),
        true);
  }

  private void use(Types types, boolean sampled) {
    types.table.setType(sampled ? types.sampled : types.own);
    validator.setValidatedNodeType(requireNonNull(types.table.getNode()), types.table.getType());
  }

  boolean has(@Nullable SqlNode from) {
    return known.containsKey(from);
  }

  /** Converts a right side, and casts its numbers. */
  RelNode convert(SqlNode right, Supplier<RelNode> converter) {
    Types types = requireNonNull(known.get(right));
    use(types, false);
    RelNode rows = converter.get();
    use(types, true);
    RexBuilder builder = rows.getCluster().getRexBuilder();
    List<RexNode> columns = new ArrayList<>();
    for (RexNode column : builder.identityProjects(rows.getRowType())) {
      RelDataType wanted = types.sampled.getFieldList().get(columns.size()).getType();
      columns.add(
          wanted.getSqlTypeName() == SqlTypeName.DOUBLE
              ? builder.ensureType(wanted, column, true)
              : column);
    }
    return LogicalProject.create(
        rows, List.of(), columns, rows.getRowType().getFieldNames(), Set.of());
  }
}
