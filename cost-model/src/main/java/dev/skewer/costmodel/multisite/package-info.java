/**
 * DistriPlan (Ebenstein and Agrawal): in which order, and on which nodes of which sites, joins run.
 */
package dev.skewer.costmodel.multisite;
