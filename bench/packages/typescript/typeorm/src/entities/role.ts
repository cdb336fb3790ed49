export enum Role {
  Admin = 'admin',
}
