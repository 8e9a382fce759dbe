/** Clients choose their flags by this number, so it is that of the git whose output the commands give. */
export const FOLLOWED_VERSION: string = '2.53.0';
