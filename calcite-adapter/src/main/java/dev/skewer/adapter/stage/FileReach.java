package dev.skewer.adapter.stage;

import dev.skewer.adapter.cluster.Roster;
import dev.skewer.node.array.FileRef;
import dev.skewer.node.plan.Operator;
import dev.skewer.node.plan.Output;
import dev.skewer.node.plan.Report;
import dev.skewer.node.rpc.EmbeddedNode;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Asks the nodes which of them can use the coordinator's files. Embedded nodes always can. */
public final class FileReach {
  private FileReach() {}

  /** The nodes that see these very files, and are allowed to read them. */
  public static List<String> nodesThatRead(Run run, List<FileRef> files) {
    return ask(run, new Operator.ReachFiles(files, null));
  }

  /** The nodes that see this draft of a folder, and are allowed to write into it. */
  public static List<String> nodesThatWrite(Run run, String folder) {
    return ask(run, new Operator.ReachFiles(List.of(), folder));
  }

  /** The nodes in the coordinator's own process, which share its open files. */
  public static List<String> embeddedNodes(Run run) {
    Roster cluster = run.execution().cluster();
    return cluster.names().stream()
        .filter(node -> cluster.client(node) instanceof EmbeddedNode)
        .toList();
  }

  private static List<String> ask(Run run, Operator.ReachFiles question) {
    Roster cluster = run.execution().cluster();
    List<String> nodes = cluster.names();
    Map<String, Operator> asked = new TreeMap<>();
    nodes.forEach(node -> asked.put(node, question));
    embeddedNodes(run).forEach(asked::remove);
    if (asked.isEmpty()) {
      return nodes;
    }
    Map<String, Report> answers =
        run.execute(
            new Fragment.Staged(asked, question.types(), List.of(), reports -> {}),
            nodes,
            node -> new Output.Rows());
    return nodes.stream()
        .filter(node -> !answers.containsKey(node) || answers.get(node).rows() > 0)
        .toList();
  }
}
