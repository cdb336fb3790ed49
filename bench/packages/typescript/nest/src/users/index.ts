export * from './options';
export * from './users.service';
export * from './audit.service';
export * from './users.controller';
