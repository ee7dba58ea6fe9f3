package dev.skewer.adapter.exec.runner;

import dev.skewer.adapter.cluster.membership.Roster;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.node.data.array.FileRef;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Output;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.rpc.EmbeddedNode;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Asks the nodes which of them can use the coordinator's files. Embedded nodes always can. */
public final class FileReach {
  private FileReach() {}

  /** The nodes that see these very files, and are allowed to read them. */
  public static List<String> runReadCheck(StageRunner runner, List<FileRef> files) {
    return runQuestion(runner, new Operator.ReachFiles(files, null));
  }

  /** The nodes that see this draft of a folder, and are allowed to write into it. */
  public static List<String> runWriteCheck(StageRunner runner, String folder) {
    return runQuestion(runner, new Operator.ReachFiles(List.of(), folder));
  }

  /** The nodes in the coordinator's own process, which share its open files. */
  public static List<String> embeddedNodes(StageRunner runner) {
    Roster cluster = runner.cluster();
    return cluster.names().stream()
        .filter(node -> cluster.client(node) instanceof EmbeddedNode)
        .toList();
  }

  private static List<String> runQuestion(StageRunner runner, Operator.ReachFiles question) {
    Roster cluster = runner.cluster();
    List<String> nodes = cluster.names();
    Map<String, Operator> asked = new TreeMap<>();
    nodes.forEach(node -> asked.put(node, question));
    embeddedNodes(runner).forEach(asked::remove);
    if (asked.isEmpty()) {
      return nodes;
    }
    Map<String, Report> answers =
        runner.run(Stage.of(asked, question.types()), nodes, node -> new Output.Rows());
    return nodes.stream()
        .filter(node -> !answers.containsKey(node) || answers.get(node).rows() > 0)
        .toList();
  }
}
