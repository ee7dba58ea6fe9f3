package dev.skewer.optimizer.rule;

import static dev.skewer.optimizer.rule.Plans.assertDeclines;
import static dev.skewer.optimizer.rule.Plans.assertRewrites;
import static dev.skewer.optimizer.rule.Plans.rule;
import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.optimizer.subquery.Unnesting;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.junit.jupiter.api.Test;

/** The rules that turn SQL's richer operators into those that the nodes have. */
class LoweringRulesTest {
  @Test
  void rollupBecomesAUnionOfGroupings() {
    assertRewrites(
        rule(new GroupingSetsRule()),
        Plans.of("SELECT ak, SUM(ax) FROM a GROUP BY ROLLUP (ak)"),
        "Aggregate(a)",
        "Union(Project(Aggregate(a)), Project(Aggregate(a)))");
  }

  @Test
  void aPlainGroupingStays() {
    assertDeclines(rule(new GroupingSetsRule()), Plans.of("SELECT ak, SUM(ax) FROM a GROUP BY ak"));
  }

  @Test
  void exceptBecomesAGroupingOfMarkedRows() {
    assertRewrites(
        rule(new SetOperationRule()),
        Plans.of("SELECT * FROM a EXCEPT SELECT * FROM b"),
        "Minus(Project(a), Project(b))",
        "Project(Filter[$f2 AND $f3](Aggregate(Union(Project(Project(a)), Project(Project(b))))))");
  }

  @Test
  void aUnionStays() {
    assertDeclines(
        rule(new SetOperationRule()), Plans.of("SELECT * FROM a UNION ALL SELECT * FROM b"));
  }

  @Test
  void anOrderedDistinctBecomesAFilterOnFirstRows() {
    Aggregate before =
        (Aggregate)
            Plans.of(
                "SELECT ak, COLLECT(DISTINCT ax) WITHIN GROUP (ORDER BY ax) FROM a GROUP BY ak");
    Aggregate after = (Aggregate) rule(new OrderedDistinctRule()).apply(before);

    assertThat(Plans.text(before)).isEqualTo("Aggregate(a)");
    assertThat(Plans.text(after)).isEqualTo("Aggregate(Project(a))");
    assertThat(after.getAggCallList().get(0).isDistinct()).isFalse();
    assertThat(after.getAggCallList().get(0).filterArg).isEqualTo(2);
  }

  @Test
  void aDistinctWithoutAnOrderStays() {
    assertDeclines(
        rule(new OrderedDistinctRule()),
        Plans.of("SELECT ak, COUNT(DISTINCT ax) FROM a GROUP BY ak"));
  }

  @Test
  void eachPartitioningGetsAWindowOperator() {
    assertRewrites(
        WindowPlanner::apply,
        Plans.of("SELECT MAX(ax) OVER (PARTITION BY ak), MAX(ak) OVER (PARTITION BY ax) FROM a"),
        "Project(a)",
        "Project(BatchWindow(BatchWindow(Project(a))))");
  }

  @Test
  void aWindowFunctionThatNodesLackStays() {
    assertDeclines(
        WindowPlanner::apply, Plans.of("SELECT COLLECT(ax) OVER (PARTITION BY ak) FROM a"));
  }

  @Test
  void inBecomesASemiJoinAndNotExistsAnAntiJoin() {
    assertRewrites(
        LoweringRulesTest::unnest,
        Plans.of("SELECT * FROM a WHERE ak IN (SELECT sk FROM s)"),
        "Filter[subquery](a)",
        "semi[ak = sk](a, s)");
    assertThat(
            Plans.text(
                unnest(
                    Plans.of("SELECT * FROM a WHERE NOT EXISTS (SELECT * FROM s WHERE sk = ak)"))))
        .contains("anti[")
        .doesNotContain("subquery");
  }

  @Test
  void notInIsNoAntiJoinIfANullCouldMakeItUnknown() {
    assertThat(Plans.text(unnest(Plans.of("SELECT * FROM a WHERE ak NOT IN (SELECT sx FROM s)"))))
        .doesNotContain("anti[", "subquery");
  }

  private static RelNode unnest(RelNode plan) {
    return Unnesting.apply(plan, plain -> plain, grouping -> grouping);
  }
}
