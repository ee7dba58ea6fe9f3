/**
 * DistriPlan (Ebenstein and Agrawal) at run time: puts joins to the site planner in {@code
 * costmodel.multisite}, rebuilds them as it chose, and matches coordinates first.
 */
package dev.skewer.adapter.multisite;
