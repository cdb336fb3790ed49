import { Column, Entity, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { Photo } from './photo';
import { Role } from './role';

@Entity()
export class User {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
  @Column({ nullable: true }) nickname: string | null;
  @Column() role: Role;
  @OneToMany(() => Photo, (photo) => photo.user, { cascade: true }) photos: Photo[];
}
