import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { User } from './user';

@Entity()
export class Photo {
  @PrimaryGeneratedColumn() id: number;
  @Column() width: number;
  @ManyToOne(() => User, (user) => user.photos) user: User;
}
