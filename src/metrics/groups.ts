const STAGE_GROUPS = ['::setup', '::setupVU', '::teardownVU', '::teardown'];

/** Whether this is the `group` tag that a setup or a teardown, the test's or a VU's, starts with. */
export const isStageGroup = (path: string): boolean => STAGE_GROUPS.includes(path);

/** Whether this is such a group, or one inside it. */
export const isInStage = (path: string): boolean => STAGE_GROUPS.some((stage) => `${path}::`.startsWith(`${stage}::`));
