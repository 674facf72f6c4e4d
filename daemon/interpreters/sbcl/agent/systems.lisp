;;;; The project's ASDF systems. Loaded once ASDF is.

(in-package "LISPMUX-AGENT")

(defvar *system-folders* '() "Those of the .asd files above the files that were sent.")

;;; Where ASDF looks

(defun own-library-p (name)
  "ASDF looks for a newer ASDF whenever it starts work."
  (let ((home (uiop:lisp-implementation-directory)))
    (or (member name '("asdf" "uiop") :test #'equal)
        (and home (prefix-p "sb-" name) (probe-file (uiop:subpathname home (format nil "contrib/~A.fasl" name)))))))

(defun note-linked-system (asd)
  "ASDF looks for a system's files beside the true .asd."
  (let ((true (true-file asd))
        (file (sb-ext:native-namestring asd)))
    (flet ((folder-of (file) (subseq file 0 (1+ (position #\/ file :from-end t)))))
      (when (and true (project-file-p file) (not (project-file-p true)))
        (pushnew (cons (folder-of true) (folder-of file)) *links* :test #'equal)))
    true))

(defun find-project-system (name)
  (let ((primary (asdf:primary-system-name name)))
    (unless (or *in-host* (not (admitted-p)) (own-library-p primary))
      (loop for folder in (append *system-folders* (mapcar (lambda (folder) (native-pathname folder t)) (project-folders)))
            for asd = (make-pathname :name primary :type "asd" :defaults folder)
            when (note-linked-system asd) return asd))))

;;; What ASDF does to each file

(defun component-file (component)
  (let ((pathname (asdf:component-pathname component)))
    (and pathname (native-file pathname))))

(defun spared-p (file)
  (let ((run (find-run file)))
    (and run *sparing* (or (eq *sparing* :all) (eql (run-source run) (hash-file (native-pathname file)))))))

(defun refresh-fasl (operation component file)
  "ASDF goes by dates, which count seconds and know nothing of what has been changed live.
Gives the fasl's record, if it was current."
  (let ((fasl (first (asdf:input-files operation component))))
    (need "cache")
    (and fasl (have "loading")
         (or (current-record file fasl)
             (handler-case (progn (asdf:perform (asdf:make-operation 'asdf:compile-op) component) nil)
               ;; It may have come compiled, in a folder that cannot be written.
               ((and file-error (satisfies refused-p)) ()))))))

(defun refused-p (condition)
  (let ((pathname (ignore-errors (pathname (file-error-pathname condition)))))
    (and pathname (equal (pathname-type pathname) (uiop:compile-file-type)))))

(defun note-reader (component file)
  (when (asdf/component:around-compile-hook component)
    (setf (gethash file *readers*)
          (lambda (function)
            (asdf/lisp-action:call-with-around-compile-hook
             component (lambda (&rest flags) (declare (ignore flags)) (funcall function)))))))

(defun perform-watched (operation component perform)
  (let* ((file (and (typep component 'asdf:cl-source-file) (component-file component)))
         (own (project-file-p file))
         (*building* t)
         (*built-file* file)
         (*compile-verbose* (and *compile-verbose* (not (listening-p))))
         (*compile-print* (and *compile-print* (not (listening-p)))))
    (when own (note-reader component file))
    (cond ((and own (spared-p file)) (asdf/action:mark-operation-done operation component))
          ((typep operation 'asdf:load-op)
           (let ((*fasl-record* (and own (refresh-fasl operation component file)))
                 (*fasl-source* (or file "")))
             (funcall perform)))
          (t (funcall perform)))))

(let ((methods (list (defmethod asdf:perform :around ((operation asdf:operation) (component asdf:source-file))
                       (if (and (not *in-host*) (typep operation '(or asdf:compile-op asdf:load-op asdf:load-source-op)))
                           (perform-watched operation component #'call-next-method)
                           (call-next-method)))
                     ;; ASDF would not count a file as compiled that has run as source.
                     (defmethod asdf:output-files :around ((operation asdf:compile-op) (component asdf:source-file))
                       (if (and *sparing* (spared-p (component-file component)) (notevery #'probe-file (call-next-method)))
                           '()
                           (call-next-method))))))
  (flet ((switch (on)
           (loop for method in methods
                 for generic in (list #'asdf:perform #'asdf:output-files)
                 do (remove-method generic method)
                    (when on (add-method generic method)))
           (let* ((others (remove 'find-project-system asdf:*system-definition-search-functions*))
                  (later (member-if (lambda (one) (named-p one '("SYSDEF-CENTRAL-REGISTRY-SEARCH"))) others)))
             (setf asdf:*system-definition-search-functions*
                   (if on (append (ldiff others later) '(find-project-system) later) others)))))
    (switch t)
    (push #'switch *switches*)))

(defun call-with-asdf (function &optional sparing)
  (let ((*loading-system* t)
        (*sparing* sparing)
        (*origin* nil)
        (*watch* nil)
        (*redefining* nil)
        (*package* *top-level*))
    (with-private ((*source-info* nil) (*source-plist* '()))
      (funcall function))))

;;; Finding the system of a file

(defun systems-in (asd)
  (note-linked-system asd)
  (let ((folder (uiop:pathname-directory-pathname asd)))
    (setf *system-folders* (cons folder (remove folder *system-folders* :test #'equal))))
  (asdf:find-system (pathname-name asd) nil)
  (loop with file = (native-file asd)
        for name in (asdf:registered-systems)
        for system = (asdf:registered-system name)
        when (equal (native-file (asdf:system-source-file system)) file) collect system))

(defun source-files (component)
  (typecase component
    (asdf:parent-component (mapcan #'source-files (asdf:component-children component)))
    (asdf:cl-source-file (list component))))

(defun inferred-system (system file)
  (let ((folder (and (typep system 'asdf:package-inferred-system) (component-file system))))
    (when (and folder (uiop:string-prefix-p folder file) (uiop:string-suffix-p file ".lisp"))
      ;; A file with no defpackage is no system.
      (ignore-errors
       (asdf:find-system (format nil "~A/~A" (asdf:component-name system)
                                 (subseq file (length folder) (- (length file) (length ".lisp")))))))))

(defun usable-systems-in (asd)
  "An .asd that cannot be loaded is a warning: it may have nothing to do with the request."
  (sort (call-guarded (lambda () (call-with-asdf (lambda () (systems-in asd)) :all))
                      (lambda (condition)
                        (warn-of-file (native-file asd) "~A" (message-of condition))
                        '()))
        #'string< :key #'asdf:component-name))

(defun find-file-component (file candidates)
  (flet ((component-in (systems)
           (find file (mapcan #'source-files (remove nil systems)) :key #'component-file :test #'equal)))
    (dolist (asd candidates)
      (let* ((systems (usable-systems-in asd))
             (component (or (component-in systems)
                            (component-in (mapcar (lambda (system) (inferred-system system file)) systems)))))
        (when component (return component))))))

(defun files-loaded-by-asdf ()
  "For a guest: the project's, each with ASDF's stamp and whether it was compiled. A stamp is no less than a dependency's."
  (flet ((stamp (operation component)
           (let ((time (and (find-class operation nil)
                            (asdf/action:component-operation-time (asdf:make-operation operation) component))))
             (and (realp time) time))))
    (loop for system in (mapcar #'asdf:registered-system (asdf:registered-systems))
          for asd = (native-file (asdf:system-source-file system))
          when (project-file-p asd)
            collect (list asd (stamp (find-symbol "DEFINE-OP" "ASDF") system) nil) into definitions
          append (loop for component in (source-files system)
                       for compiled = (stamp 'asdf:load-op component)
                       for stamp = (or compiled (stamp 'asdf:load-source-op component))
                       for file = (and stamp (component-file component))
                       when (project-file-p file)
                         do (note-reader component file) and collect (list file stamp (and compiled t)))
            into files
          finally (return (append definitions (stable-sort files #'< :key #'second))))))

;;; Loading

(defun family-names (name)
  "Those of the system NAME and, if its files are systems of their own, of these."
  (cons name (and (typep (asdf:registered-system name) 'asdf:package-inferred-system)
                  (remove-if-not (lambda (other) (prefix-p (format nil "~A/" name) other)) (asdf:registered-systems)))))

(defun load-components (system &key before package again)
  "Loads SYSTEM, or only what the component BEFORE needs. Files that have run are left alone, unless it is AGAIN,
or the last try failed and they have been mended since."
  (let* ((name (asdf:component-name system))
         (unfinished (or (find name *unfinished* :key #'unfinished-name :test #'equal)
                         (first (push (make-unfinished :name name :package package) *unfinished*))))
         (failed (shiftf (unfinished-failed unfinished) t))
         (force (and (or again failed) (family-names (if again name (asdf:primary-system-name name))))))
    (call-with-progress
     name
     (lambda ()
       (call-with-asdf (lambda () (if before
                                      (asdf:operate 'asdf:prepare-op before :force force)
                                      (asdf:operate 'asdf:load-op system :force force)))
                       (cond (again nil) (failed :unchanged) (t :all)))))
    (setf (unfinished-failed unfinished) nil)
    (unless before
      (setf *unfinished* (remove unfinished *unfinished*))
      (dolist (component (source-files system))
        (setf (gethash (component-file component) *settled*) t)))))

(defun load-system (designator package)
  "DESIGNATOR is a system's name, or any of its components."
  (load-components (if (stringp designator) (asdf:find-system designator) (asdf:component-system designator))
                   :package package))

(defun prepare-component (component package)
  "Loads what COMPONENT needs. The rest of its system follows when a region needs it."
  (load-components (asdf:component-system component) :before component :package package))

(defun complete-system (component package whole)
  "Loads the rest of a system whose package exists, or what a file needs that is about to run WHOLE.
Its files may have been loaded by hand because it cannot be."
  (let ((file (component-file component)))
    (block nil
      (handler-bind ((error (lambda (condition)
                              (when (or (find-run file) (typep condition 'asdf:missing-component))
                                (warn-of-file file "The system of this file is not loaded: ~A" (message-of condition))
                                (send :type :progress :id (request-id *running*) :message "")
                                (return (setf (gethash file *settled*) t))))))
        (if whole (prepare-component component package) (load-system component package))))))

(defun load-system-named (package)
  "Loads the system named as PACKAGE is, if there is one."
  (let* ((name (string-downcase package))
         (system (and (every (lambda (char) (or (alphanumericp char) (find char "-+_./"))) name)
                      (not (search ".." name))
                      (alphanumericp (char (uiop:strcat name " ") 0))
                      (call-with-asdf (lambda () (handler-case (asdf:find-system name nil) (asdf:missing-component () nil)))
                                      :all))))
    (when system (load-system system package))))

(defun defines-package-p (component package)
  (let ((text (ignore-errors (decode (remove 0 (saved-octets (asdf:component-pathname component)))))))
    (and text
         (search package text :test #'char-equal)
         (loop for start in (form-starts text)
               for forms = (top-level-forms (ignore-errors (read-carefully text start)))
                 thereis (member package (mapcan #'defined-names forms) :test #'string=)))))

(defun load-system-defining (package candidates)
  "Loads the system, among those of some .asd files, that has a definition of PACKAGE."
  (let ((component (find-if (lambda (component) (defines-package-p component package))
                            (mapcan #'source-files (mapcan #'usable-systems-in candidates)))))
    (when component (load-system component package))))

(defun started-p (system)
  (or (asdf:component-loaded-p system) (some #'find-run (mapcar #'component-file (source-files system)))
      (some (lambda (name) (and (string/= name (asdf:component-name system)) (started-p (asdf:registered-system name))))
            (family-names (asdf:component-name system)))))

(defun load-system-file (file)
  "Loads, or loads again, the system that an .asd is named after; failing that, all that it defines."
  (let* ((asd (native-pathname file))
         (systems (call-with-asdf (lambda () (note-linked-system asd) (asdf:load-asd asd) (systems-in asd)) :all))
         (primary (find (pathname-name asd) systems :key #'asdf:component-name :test #'string-equal)))
    (dolist (system (if primary (list primary) systems))
      (load-components system :again (started-p system)))))

(defun evaluate-system-definition (designator function)
  "For `sync`: calls FUNCTION to define a system anew. If it was loaded, loads what it has gained."
  (let* ((name (asdf:coerce-name designator))
         (old (asdf:registered-system name))
         (started (and old (started-p old)))
         (files (mapcar #'component-file (source-files old))))
    (multiple-value-prog1 (funcall function)
      (when started
        (load-system name nil)
        (dolist (file (set-difference files (mapcar #'component-file (source-files (asdf:registered-system name)))
                                      :test #'equal))
          (when (find-run file)
            (warn-of-file file "The system ~A no longer has this file, but its definitions stay loaded." name)))))))
