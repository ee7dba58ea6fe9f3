package dev.skewer.adapter.sql.parser;

import java.util.List;
import java.util.Map;
import org.apache.calcite.sql.SqlDataTypeSpec;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlNode;
import org.jspecify.annotations.Nullable;

/** A parsed statement. Queries and expressions inside it are Calcite's nodes, not yet validated. */
public sealed interface Syntax {
  /** A statement that returns rows. */
  record Query(SqlNode query) implements Syntax {}

  /** EXPLAIN [ANALYZE]. */
  record Explain(Syntax statement, boolean analyze) implements Syntax {}

  /** CREATE ARRAY, CREATE TABLE and SELECT INTO. Without columns, they are the query's. */
  record Create(
      SqlIdentifier name,
      Creates creates,
      boolean temporary,
      IfExists ifExists,
      List<ColumnSyntax> columns,
      List<KeySyntax> keys,
      List<DimensionSyntax> dimensions,
      Map<String, SqlNode> options,
      @Nullable SqlNode query,
      Matching matching)
      implements Syntax {}

  /** CREATE VIEW; columns that are not named keep the query's names. */
  record CreateView(
      SqlIdentifier name, IfExists ifExists, List<SqlIdentifier> columns, SqlNode query)
      implements Syntax {}

  /** CREATE SCHEMA. */
  record CreateSchema(SqlIdentifier name, boolean ifNotExists) implements Syntax {}

  /** DROP. */
  record Drop(Dropped kind, SqlIdentifier name, boolean ifExists, boolean cascade)
      implements Syntax {}

  /** What a {@link Drop} names. ARRAY and TABLE are the same. */
  enum Dropped {
    ARRAY,
    VIEW,
    SCHEMA
  }

  /**
   * UPDATE, or with no columns to set, DELETE. {@code others} are the tables of its FROM or USING.
   */
  record Modify(
      SqlIdentifier name,
      @Nullable SqlIdentifier alias,
      List<SqlIdentifier> columns,
      List<SqlNode> values,
      @Nullable SqlNode others,
      @Nullable SqlNode condition)
      implements Syntax {}

  /**
   * DESCRIBE of a query, which may stand for all columns of what has this name, or of this file.
   */
  record Describe(SqlNode query, @Nullable SqlIdentifier name, @Nullable InlineTable file)
      implements Syntax {}

  /** INSERT; no columns means all. */
  record Insert(SqlIdentifier name, List<SqlIdentifier> columns, SqlNode source)
      implements Syntax {}

  /** COPY from a file; no columns means all. */
  record CopyFrom(
      SqlIdentifier name, List<SqlIdentifier> columns, SqlNode path, Map<String, SqlNode> options)
      implements Syntax {}

  /** COPY to a file. */
  record CopyTo(SqlNode query, SqlNode path, Map<String, SqlNode> options) implements Syntax {}

  /** SET, or with no value RESET. */
  record Setting(SqlIdentifier name, @Nullable SqlNode value) implements Syntax {}

  /** ALTER CLUSTER, with the address or the name of the node if it concerns one. */
  record AlterCluster(ClusterAction action, @Nullable SqlNode node) implements Syntax {}

  /** What an {@link AlterCluster} does. */
  enum ClusterAction {
    ADD_NODE,
    DRAIN_NODE,
    REBALANCE,
    REPAIR
  }

  /** ALTER ARRAY ... SET. */
  record AlterArray(SqlIdentifier name, Map<String, SqlNode> options) implements Syntax {}

  /** ALTER TABLE, which changes the name, the columns or the keys of a table or an array. */
  record AlterTable(SqlIdentifier name, boolean ifExists, Alteration alteration)
      implements Syntax {}

  /** What an {@link AlterTable} does. */
  sealed interface Alteration {}

  /** Adds a column, a key, or a column that is a key. */
  record Add(List<ColumnSyntax> columns, List<KeySyntax> keys, boolean ifNotExists)
      implements Alteration {}

  /** Drops a column, and the keys that it is part of. */
  record DropColumn(SqlIdentifier column, boolean ifExists) implements Alteration {}

  /** Renames a column, or with none the table. */
  record Rename(@Nullable SqlIdentifier column, SqlIdentifier newName) implements Alteration {}

  /** COMMENT ON COLUMN, whose options are the column's unit and UCD. */
  record Comment(SqlIdentifier column, SqlNode text, Map<String, SqlNode> options)
      implements Alteration {}

  /** BACKUP TO. */
  record Backup(SqlNode folder) implements Syntax {}

  /** RESTORE FROM. */
  record Restore(SqlNode folder) implements Syntax {}

  /** ATTACH. */
  record Attach(SqlNode url, SqlIdentifier name, Map<String, SqlNode> options) implements Syntax {}

  /** DETACH. */
  record Detach(SqlIdentifier name) implements Syntax {}

  /** The statements about sites. */
  sealed interface OfSites extends Syntax {}

  /** CREATE EXTERNAL ARRAY. Without dimensions, they are the files' own. */
  record CreateExternal(
      SqlIdentifier name,
      IfExists ifExists,
      List<SqlIdentifier> dimensions,
      List<Place> places,
      Map<String, SqlNode> options)
      implements OfSites {}

  /** A path or pattern on one node. */
  record Place(SqlNode path, SqlNode node) {}

  /** ALTER LINK; no options stands for RESET. */
  record AlterLink(SqlNode site, SqlNode other, Map<String, SqlNode> options) implements OfSites {}

  /** Which words began a {@link Create}. */
  enum Creates {
    ARRAY,
    TABLE,
    INTO
  }

  /** What to do when the name is taken. */
  enum IfExists {
    FAIL,
    KEEP,
    REPLACE
  }

  /** How a query's columns find the declared ones. */
  enum Matching {
    BY_POSITION,
    BY_NAME
  }

  /** A declared column, with the text of its DEFAULT expression if it has one. */
  record ColumnSyntax(
      SqlIdentifier name, SqlDataTypeSpec type, boolean nullable, @Nullable String defaultValue) {}

  /** PRIMARY KEY, or else UNIQUE. */
  record KeySyntax(List<SqlIdentifier> columns, boolean primary) {}

  /** A declared dimension; what is left out is inferred. */
  record DimensionSyntax(
      SqlIdentifier name, @Nullable SqlNode from, @Nullable SqlNode to, @Nullable SqlNode chunk) {}

  /** One factor after WITH SHAPE. */
  record FactorSyntax(SqlIdentifier name, List<FactorArgument> arguments) {}

  /** A value, a range, or a value with its unit. */
  record FactorArgument(SqlNode value, @Nullable SqlNode to, @Nullable SqlIdentifier unit) {}

  /** The tables that are written out in FROM. */
  enum InlineKind {
    FILE,
    SERIES
  }

  /** A file or series in FROM, where the query refers to it by the two-part {@code name}. */
  record InlineTable(
      SqlIdentifier name, InlineKind kind, List<SqlNode> arguments, Map<String, SqlNode> options) {}
}
