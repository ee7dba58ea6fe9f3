package dev.skewer.node.file.parquet;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Preconditions;
import dev.skewer.node.file.Limits;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.parquet.format.FieldRepetitionType;
import org.apache.parquet.format.SchemaElement;
import org.jspecify.annotations.Nullable;

/**
 * Reads a file's schema, which is a tree in depth-first order. A row group has a chunk for each
 * leaf.
 */
final class SchemaTree {
  private static final int MAX_DEPTH = 64;

  /**
   * A column at the top of the tree. {@code content} is null if Skewer lacks the type of a leaf.
   */
  record Top(SchemaElement element, @Nullable NestedColumn content) {}

  private record Node(SchemaElement element, List<Node> children, int leaf) {
    boolean isRepeated() {
      return element.repetition_type == FieldRepetitionType.REPEATED;
    }

    boolean isReadable() {
      return children.isEmpty()
          ? ParquetType.of(element) != null
          : children.stream().allMatch(Node::isReadable);
    }
  }

  private final Iterator<SchemaElement> elements;
  private int leaves;

  private SchemaTree(List<SchemaElement> schema) {
    this.elements = schema.iterator();
  }

  static List<Top> columnsOf(List<SchemaElement> schema) {
    SchemaTree tree = new SchemaTree(schema);
    Node root = tree.next(0);
    Preconditions.checkArgument(
        !tree.elements.hasNext() && !root.children.isEmpty(), "its schema is no tree of columns");
    return root.children.stream()
        .map(node -> new Top(node.element, node.isReadable() ? field(node, 0, 0) : null))
        .toList();
  }

  private Node next(int depth) {
    Limits.check(depth, MAX_DEPTH, "levels of nested columns");
    Preconditions.checkArgument(elements.hasNext(), "its schema is no tree of columns");
    SchemaElement element = elements.next();
    List<Node> children = new ArrayList<>();
    while (children.size() < element.num_children) {
      children.add(next(depth + 1));
    }
    return new Node(element, children, children.isEmpty() && element.isSetType() ? leaves++ : -1);
  }

  /** The levels are those that hold just outside the node. */
  private static NestedColumn field(Node node, int definition, int repetition) {
    if (node.isRepeated()) {
      return list(present(node, definition + 1, repetition + 1), definition, repetition, false);
    }
    return present(
        node,
        definition + (node.element.repetition_type == FieldRepetitionType.REQUIRED ? 0 : 1),
        repetition);
  }

  /** The levels are those that hold where the node is present. */
  private static NestedColumn present(Node node, int definition, int repetition) {
    if (node.children.isEmpty()) {
      return new NestedColumn.Leaf(
          new ParquetColumn(
              node.element,
              node.leaf,
              requireNonNull(ParquetType.of(node.element)),
              definition,
              repetition));
    }
    Node inner = node.children.get(0);
    String meaning =
        node.children.size() == 1 && inner.isRepeated() ? ParquetType.describe(node.element) : "";
    if (meaning.startsWith("MAP") && !inner.children.isEmpty()) {
      return list(struct(inner, definition + 1, repetition + 1), definition, repetition, true);
    } else if (meaning.equals("LIST")) {
      // Older writers left out the middle level, so that the repeated node is itself the element.
      boolean isElement =
          inner.children.size() != 1
              || inner.children.get(0).isRepeated()
              || Set.of("array", node.element.name + "_tuple").contains(inner.element.name);
      return list(
          isElement
              ? present(inner, definition + 1, repetition + 1)
              : field(inner.children.get(0), definition + 1, repetition + 1),
          definition,
          repetition,
          false);
    }
    return struct(node, definition, repetition);
  }

  private static NestedColumn list(
      NestedColumn element, int definition, int repetition, boolean isMap) {
    return new NestedColumn.ListOf(
        element, new NestedColumn.Slots(repetition + 1, definition + 1), isMap);
  }

  private static NestedColumn struct(Node node, int definition, int repetition) {
    Map<String, NestedColumn> members = new LinkedHashMap<>();
    node.children.forEach(
        member -> members.put(member.element.name, field(member, definition, repetition)));
    return new NestedColumn.Struct(members, definition);
  }
}
