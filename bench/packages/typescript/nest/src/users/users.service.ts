import { forwardRef, Inject, Injectable, NotFoundException } from '@nestjs/common';
import { Options } from '.';
import { AuditService } from './audit.service';
import { Role } from './options';

@Injectable()
export class UsersService {
  constructor(
    @Inject('OPTIONS') private readonly options: Options,
    @Inject(forwardRef(() => AuditService)) private readonly audit: AuditService,
  ) {}

  find(id: number) {
    if (id !== 1) throw new NotFoundException();
    this.audit.count++;
    return { text: `${this.options.greeting}, Ada`, role: Role.Admin };
  }
}
