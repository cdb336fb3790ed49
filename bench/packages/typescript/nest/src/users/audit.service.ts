import { forwardRef, Inject, Injectable } from '@nestjs/common';
import { UsersService } from './users.service';

@Injectable()
export class AuditService {
  count = 0;

  constructor(@Inject(forwardRef(() => UsersService)) private readonly users: UsersService) {}

  report(id: number) {
    return { ...this.users.find(id), count: this.count };
  }
}
