package dev.skewer.optimizer.rule;

import static dev.skewer.optimizer.rule.Plans.assertRewrites;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skewer.optimizer.rel.JoinAlgorithm;
import dev.skewer.optimizer.trait.Alignment;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.logical.LogicalJoin;
import org.junit.jupiter.api.Test;

/**
 * The rules that choose operators, algorithms and alignments. Only g and h are arrays, with one
 * chunk grid.
 */
class PhysicalRulesTest {
  private static RelNode optimize(RelNode plan) {
    return Optimizer.optimize(plan, null, Alignment.NONE);
  }

  @Test
  void arraysOnOneGridAreMergedAsStored() {
    assertRewrites(
        PhysicalRulesTest::optimize,
        Plans.of("SELECT * FROM g JOIN h ON gk = hk"),
        "inner[gk = hk](g, h)",
        "MERGE(g, h)");
  }

  @Test
  void aTableIsRealignedToTheArraysChunks() {
    RelNode plan =
        Optimizer.optimize(
            Plans.of("SELECT * FROM g JOIN s ON gk = sk"), JoinAlgorithm.HASH, Alignment.NONE);

    assertThat(Plans.text(plan)).isEqualTo("HASH(g, Realign(s))");
    assertThat(Alignment.of(plan.getInput(1).getTraitSet()).grouping())
        .isEqualTo(Alignment.Grouping.CHUNKS);
  }

  @Test
  void twoTablesAreHashed() {
    assertRewrites(
        PhysicalRulesTest::optimize,
        Plans.of("SELECT * FROM a JOIN b ON ak = bk"),
        "inner[ak = bk](a, b)",
        "HASH(Realign(a), Realign(b))");
  }

  @Test
  void aMergeIsDeclinedWhereNullsMatch() {
    RelNode plan = Plans.of("SELECT * FROM a JOIN b ON ax IS NOT DISTINCT FROM bx");

    assertThat(Plans.text(Optimizer.optimize(plan, JoinAlgorithm.MERGE, Alignment.NONE)))
        .isEqualTo("HASH(Realign(a), Realign(b))");
  }

  @Test
  void aShapeGetsTheSimilarityJoinWithNoAlignment() {
    assertRewrites(
        PhysicalRulesTest::optimize,
        Plans.similarityJoin(null),
        "inner[within](a, b)",
        "SIMILARITY(a, b)");
  }

  @Test
  void eachJoinRuleDeclinesTheOthersJoins() {
    LogicalJoin equal = (LogicalJoin) Plans.of("SELECT * FROM a JOIN b ON ak = bk");
    LogicalJoin near = (LogicalJoin) Plans.similarityJoin(null);

    assertThat(new SimilarityJoinRule().alternatives(equal, Plans.builder(equal))).isEmpty();
    assertThat(new EquiJoinRule(null).alternatives(near, Plans.builder(near))).isEmpty();
  }

  @Test
  void plainOperatorsRunOnBatches() {
    assertRewrites(
        PhysicalRulesTest::optimize,
        Plans.of("SELECT ak, SUM(ax) FROM a WHERE ax > 5 GROUP BY ak ORDER BY ak"),
        "Sort(Aggregate(Filter[ax > 5](a)))",
        "BatchSort(BatchAggregate(BatchFilter[ax > 5](a)))");
  }

  @Test
  void whatTheNodesCannotRunIsRefused() {
    RelNode plan = Plans.of("SELECT ak, JSON_ARRAYAGG(ax) FROM a GROUP BY ak");

    assertThatThrownBy(() -> optimize(plan))
        .hasMessageContaining("JSON_ARRAYAGG")
        .hasMessageContaining("is not supported");
  }
}
