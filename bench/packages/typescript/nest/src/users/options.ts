export interface Options {
  greeting: string;
}

export enum Role {
  Admin = 'admin',
}
